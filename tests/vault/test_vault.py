"""Stored secrets: write-only, bound to their place, and readable through a rotation."""

import hmac
from dataclasses import replace

import pytest
from cryptography.exceptions import InvalidTag
from standardwebhooks import Webhook

from tests.support.clients import eventually, expect
from tests.support.team import Authenticator, Colleague, log_in
from toolbooth.errors import Unavailable
from toolbooth.operations import rotation
from toolbooth.settings import settings
from toolbooth.storage import aws, secrets
from toolbooth.vault import credentials, sealing

SECRET = "sk-planted-secret-1"


def store(user, **fields):
    form = {"secret": SECRET, "origin": "https://API.example.com:443/v1", **fields}
    return expect(user.post("/api/credentials", form), 201)["credential"]


def opened(user, credential):
    stored = credentials.get(user.id, credential["id"])
    return sealing.unseal(stored.sealed_secret, stored.secret_binding)


def test_secret_is_in_no_response_or_item(seller):
    credential = store(seller)
    refused = seller.post("/api/credentials", {"secret": SECRET})
    item = credentials.get(seller.id, credential["id"]).to_item()

    assert (credential["origin"], opened(seller, credential)) == ("https://api.example.com", SECRET)
    assert "provider or origin" in expect(refused, 400)["error"]
    assert SECRET not in f"{credential}{item}{refused.text}{seller.get('/api/credentials').text}"


def test_credential_is_replaced_and_deleted(seller):
    credential = store(seller, origin=None, provider="openai", name="Team key")
    path = f"/api/credentials/{credential['id']}"

    expect(
        seller.request("PUT", path, {"origin": "https://elsewhere.example"}), 400
    )  # Not without the secret.
    replaced = expect(seller.request("PUT", path, {"secret": "new"}), 200)["credential"]

    assert (replaced["name"], replaced["provider"], opened(seller, credential)) == (
        "Team key",
        "openai",
        "new",
    )
    expect(seller.delete(path), 200)
    assert seller.every("/api/credentials", "credentials") == []


@pytest.mark.parametrize(
    "place",
    [
        {"provider": "openai", "origin": "https://api.openai.com.evil.invalid"},
        {"provider": "mine", "origin": "https://other.example.com"},
        {"provider": "jira"},
    ],
    ids=lambda place: place["provider"],
)
def test_secret_is_not_saved_for_a_place_where_its_provider_is_not(seller, place):
    mine = {"slug": "mine", "base_url": "https://api.example.com", "auth": {"type": "bearer"}}
    expect(seller.post("/api/providers", mine), 201)
    kept = store(seller, provider="mine")

    for method, path in (("POST", "/api/credentials"), ("PUT", f"/api/credentials/{kept['id']}")):
        refusal = expect(seller.request(method, path, {"secret": "new", **place}), 400, "wrong_destination")
        assert refusal["field"] == "origin"
    assert (seller.every("/api/credentials", "credentials"), opened(seller, kept)) == ([kept], SECRET)


def test_secret_whose_place_no_longer_fits_can_still_be_replaced(seller):
    old = credentials.create(
        seller.id, SECRET, name=None, provider="openai", origin="https://api.example.com"
    )
    replaced = expect(seller.request("PUT", f"/api/credentials/{old.id}", {"secret": "new"}), 200)[
        "credential"
    ]
    assert (replaced["origin"], opened(seller, replaced)) == (old.origin, "new")


@pytest.mark.parametrize("part", ["account_id", "holder_id", "origin"])
def test_ciphertext_opens_only_for_what_it_was_sealed_for(seller, part):
    stored = credentials.get(seller.id, store(seller)["id"])
    with pytest.raises(InvalidTag):
        sealing.unseal(stored.sealed_secret, replace(stored.secret_binding, **{part: "other"}))


def test_every_kind_of_secret_survives_a_rotation(buyer, seller, provider, receiver):
    credential = store(buyer)
    tool = seller.list_tool(provider.url, endpoint_secret=SECRET)
    _, signing_secret = buyer.subscribe(receiver, "job.finished")
    before = credentials.get(buyer.id, credential["id"])
    app = Authenticator(member := Colleague(buyer, "viewer"))

    assert rotation.rotate() >= 4
    assert sealing.unseal(before.sealed_secret, before.secret_binding) == SECRET  # A backup still opens.
    assert rotation.retire() == 0

    expect(seller.patch(tool, {"name": "Read afresh"}), 200)
    expect(buyer.agent.post(tool, {}), 200)
    call, event = provider.received[0], eventually(lambda: receiver.received)[0]
    signed = call.headers["X-AgentPatch-Timestamp"].encode() + b"." + call.body
    assert call.headers["X-AgentPatch-Signature"] == hmac.new(SECRET.encode(), signed, "sha256").hexdigest()
    assert Webhook(signing_secret).verify(event.body, dict(event.headers))["type"] == "job.finished"
    assert opened(buyer, credential) == SECRET
    expect(log_in(member, code=app.code(1)), 200)
    with pytest.raises(Unavailable, match="no longer has"):
        sealing.unseal(before.sealed_secret, before.secret_binding)


def test_retiring_finishes_a_rotation_that_was_interrupted(seller):
    credential, vault = store(seller), settings().vault_secret
    secrets.add_word(vault)

    assert rotation.retire() >= 1

    assert len(aws.call("secretsmanager", "get_secret_value", SecretId=vault)["SecretString"].split()) == 1
    assert opened(seller, credential) == SECRET
