"""Real secrets and real token servers."""

import json
from urllib.parse import parse_qsl

import pytest

from tests.support.clients import SECRET, at_once, expect
from tests.support.upstreams import refusal

ACCOUNT = {"account_id": 482913, "total": 14829130, "owner": "administrator", "sid": "SK" + "0" * 32}
ACCOUNT |= {"id": "MAMTC4ZJU0YTK2NDC1OW", "by": "svc_reporting_2024_prod"}
KEY = "sk_test_4eC39HqLyjWDarjtT1zdp7dc"


@pytest.mark.parametrize(
    "secret",
    [
        "482913:password",
        "administrator:hunter22",
        f"{ACCOUNT['sid']}:{KEY}",
        "someone:829130",
        "482913:abc",
        f"{ACCOUNT['id']}:{KEY}",
        "svc_reporting_2024_prod:hunter22",
    ],
)
def test_user_name_and_a_part_of_a_number_are_not_masked(seller, provider, secret):
    provider.answers(200, ACCOUNT)
    assert seller.connect(provider, "mine", secret, auth={"type": "basic"}).get("/x").json() == ACCOUNT


@pytest.mark.parametrize(
    ("secret", "hidden"),
    [
        (KEY, KEY),
        (f"{KEY}:", KEY),
        (f"{KEY}:X", KEY),
        (f"{KEY}:api_token", KEY),
        (f"api:{KEY}", KEY),
        (f"{KEY}:other-half", KEY),
        ("k9Xf2LmQ8vRt5WzP:password", "k9Xf2LmQ8vRt5WzP"),
        (f"{KEY}:k9Xf2LmQ8vRt5WzP", KEY),
        ("482913:", "482913"),
        ("ann:829130", "829130"),
    ],
)
def test_whichever_half_is_the_key_is_masked(seller, provider, secret, hidden):
    provider.answers(401, f"Bad api_token: {hidden}.".encode())
    reply = seller.connect(provider, "mine", secret, auth={"type": "basic"}).get("/x")
    assert reply.text == f"Bad api_token: {'*' * len(hidden)}."


def test_key_that_was_saved_with_its_scheme_is_masked_without_it(seller, provider):
    provider.answers(401, f"Bad key: {KEY}".encode())
    proxy = seller.connect(provider, "mine", f"Token {KEY}", auth={"type": "header", "name": "Authorization"})
    assert proxy.get("/x").text == f"Bad key: {'*' * len(KEY)}"


@pytest.fixture
def oauth(seller, provider, receiver):
    """`receiver` is the token server. Its tokens are numbered, and `answer` adds to what it says."""

    def connect(status=200, grant=None, **answer):
        def issue(_):
            count = len(receiver.received)
            return status, {"access_token": f"access-{count}", "refresh_token": f"refresh-{count}", **answer}

        receiver.script = issue
        secret = {
            "client_id": "id",
            "client_secret": SECRET,
            **({"refresh_token": "refresh-0"} if grant is None else grant),
        }
        return seller.connect(
            provider, "mine", json.dumps(secret), auth={"type": "oauth2", "token_url": receiver.url}
        )

    return connect


def sent(receiver, field):
    return [dict(parse_qsl(got.body.decode())).get(field) for got in receiver.received]


def test_token_that_ends_early_is_renewed_and_the_call_sent_once_more(oauth, seller, provider):
    proxy = oauth()
    assert proxy.get("/x").ok
    provider.script = lambda got: (
        (401, {}) if got.headers["Authorization"].endswith("-1") else (200, got.body)
    )

    assert proxy.post("/x", {"n": 1}).json() == {"n": 1}

    assert [got.headers["Authorization"][-1] for got in provider.received] == ["1", "1", "2"]
    assert [each["upstream_status"] for each in seller.activity()] == [200, 200]


def test_401_that_a_new_token_does_not_mend_is_passed_on_after_one_more_try(oauth, provider):
    provider.answers(401, b"Not access-1, nor access-2")
    reply = oauth().get("/x")
    assert (reply.status_code, reply.text, len(provider.received)) == (401, "Not ********, nor ********", 2)


def test_call_whose_token_cannot_be_renewed_holds_nothing_and_can_be_made_again(
    oauth, seller, provider, receiver, later
):
    proxy, once = oauth(), {"X-AgentRoot-Idempotency-Key": "k"}
    assert proxy.get("/x").ok
    issue = receiver.script
    provider.answers(401, {})
    receiver.answers(400, {"error": "invalid_grant"})

    refusal(proxy.post("/x", headers=once), 502, "UPSTREAM_ERROR")

    receiver.script = issue
    provider.answers(200, {})
    with later(10):
        assert proxy.post("/x", headers=once).ok
    assert "pending" not in [each["outcome"] for each in seller.activity()]


@pytest.mark.parametrize(
    ("lifetime", "renewals"), [(2.0, 2), ("2", 2), ("2.5", 2), (-1, 2), (600.0, 1), ("soon", 1)]
)
def test_lifetime_is_read_however_it_is_written(oauth, receiver, later, lifetime, renewals):
    proxy = oauth(expires_in=lifetime)
    assert proxy.get("/x").ok
    with later(5):
        assert proxy.get("/x").ok
    assert len(receiver.received) == renewals


@pytest.mark.parametrize(
    ("status", "answer", "works"), [(201, {}, True), (200, {"access_token": None}, False)]
)
def test_rotated_refresh_token_is_kept(oauth, receiver, later, status, answer, works):
    proxy = oauth(status, **answer)
    assert proxy.get("/x").ok == works
    with later(3600):
        proxy.get("/x")
    assert sent(receiver, "refresh_token") == ["refresh-0", "refresh-1"]


def test_token_server_may_answer_with_a_form(oauth, provider, receiver):
    proxy = oauth()
    receiver.answers(200, b"access_token=from-a-form&token_type=bearer")
    assert (proxy.get("/x").ok, provider.received[0].headers["Authorization"]) == (True, "Bearer from-a-form")


@pytest.mark.parametrize("grant", [{}, {"grant_type": "client_credentials", "scope": "read write"}])
def test_client_credentials_grant_works(oauth, provider, receiver, later, grant):
    proxy = oauth(grant=grant)
    proxy.get("/x")
    with later(3600):
        proxy.get("/x")

    form = {"grant_type": "client_credentials", "client_id": "id", "client_secret": SECRET, **grant}
    assert [dict(parse_qsl(got.body.decode())) for got in receiver.received] == [form] * 2
    assert [got.headers["Authorization"] for got in provider.received] == [
        "Bearer access-1",
        "Bearer access-2",
    ]


def test_secret_for_a_users_account_that_lacks_its_refresh_token_is_refused(seller):
    form = {"provider": "gmail", "secret": json.dumps({"client_id": "id", "client_secret": "s"})}
    assert "refresh_token" in expect(seller.post("/api/credentials", form), 400)["error"]


def test_access_token_is_renewed_once_however_many_calls_race(oauth, provider, receiver, later):
    proxy = oauth(expires_in=3600)
    for round_number, seconds in ((1, 0), (2, 3600)):
        with later(seconds):
            assert {reply.status_code for reply in at_once(12, lambda _: proxy.get("/x"))} == {200}
        assert len(receiver.received) == round_number
        assert {got.headers["Authorization"] for got in provider.received[-12:]} == {
            f"Bearer access-{round_number}"
        }
    form = {"grant_type": "refresh_token", "client_id": "id", "client_secret": SECRET}
    assert [dict(parse_qsl(got.body.decode())) for got in receiver.received] == [
        form | {"refresh_token": f"refresh-{count}"} for count in range(2)
    ]


def test_access_token_that_is_refused_is_renewed_at_once(oauth, provider):
    proxy = oauth()
    provider.script = lambda got: (
        401 if got.headers["Authorization"].endswith("-1") else 200,
        got.headers["Authorization"].encode(),
    )
    assert [(reply.status_code, reply.text) for reply in (proxy.get("/x"), proxy.get("/x"))] == [
        (200, "Bearer ********"),
        (200, "Bearer ********"),
    ]


def test_failed_renewal_is_tried_once_and_sends_nothing(oauth, provider, receiver):
    proxy = oauth()
    receiver.answers(400, {"error": f"invalid_grant {SECRET}"})
    replies = at_once(6, lambda _: proxy.get("/x"))
    assert {SECRET in refusal(reply, 502, "UPSTREAM_ERROR")["message"] for reply in replies} == {False}
    assert (len(receiver.received), provider.received) == (1, [])


def test_refresh_token_does_not_follow_a_provider_that_is_made_again_with_another_token_url(
    oauth, seller, provider, receiver
):
    proxy = oauth()
    expect(seller.delete("/api/providers/mine"), 200)
    form = {
        "slug": "mine",
        "base_url": provider.url,
        "auth": {"type": "oauth2", "token_url": f"{provider.url}/steal"},
    }
    expect(seller.post("/api/providers", form), 201)
    assert (proxy.get("/x").status_code, len(receiver.received), [got.path for got in provider.received]) == (
        200,
        1,
        ["/x"],
    )


def test_oauth_secret_that_is_not_its_json_is_refused_when_saved(seller):
    assert (
        "refresh_token"
        in expect(seller.post("/api/credentials", {"provider": "gmail", "secret": "ya29"}), 400)["error"]
    )
