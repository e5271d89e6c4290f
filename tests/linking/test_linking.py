"""An owner signs in to another server, and every door then uses the tokens that the vault keeps."""

import json

import pytest
import requests

from tests.support.apps import parameters
from tests.support.browser import browser_page
from tests.support.clients import SECRET, Client, User, at_once, expect
from tests.support.dashboard import Dashboard
from tests.support.identity_provider import IdentityProvider
from tests.support.oauth_servers import protected_mcp_server
from tests.support.rpc import complaint, listed, use
from tests.support.team import Colleague
from toolbooth.proxy import upstreams
from toolbooth.settings import settings
from toolbooth.storage import aws


@pytest.fixture(scope="module")
def notes():
    with protected_mcp_server() as server:
        yield server


@pytest.fixture(scope="module")
def owner(stack, admin):
    return User(stack.url)


@pytest.fixture(autouse=True)
def unhurried(monkeypatch):
    monkeypatch.setattr("toolbooth.linking.attempts.PER_MINUTE", 1000)


def begin(user, **form):
    return expect(user.post("/api/connections", form), 201)["authorize_url"]


def answer(url, **form):
    """What the browser would come back with."""
    reply = requests.request("POST" if form else "GET", url, data=form, allow_redirects=False, timeout=30)
    return parameters(reply.headers["Location"])


def finish(user, given):
    return user.put("/api/connections", given)


def link(user, **form):
    return expect(finish(user, answer(begin(user, **form))), 201)["credential"]


def desk(user, url, credential):
    workspace = user.workspace(servers=[{"name": "notes", "url": url, "credential_id": credential["id"]}])
    token = expect(user.post(f"/api/workspaces/{workspace['id']}/tokens", {}), 201)["token"]
    return Client(workspace["mcp_url"], token)


def said(server):
    result = use(server, "notes__whoami")
    assert not result["isError"], result
    return result["content"][0]["text"]


def test_owner_signs_in_from_the_dashboard(stack, seller, notes):
    with browser_page(stack.url, notes.origin) as page:
        dashboard = Dashboard(page, stack.url)
        dashboard.log_in(seller, "/credentials")
        for opener, values in [
            ("Sign in to a server", {"URL": notes.url, "Name": "Notes"}),
            ("Sign in again", {}),
        ]:
            dashboard.press(opener)
            dashboard.fill(values)
            dashboard.front.get_by_role("button", name="Sign in", exact=True).click()
            page.get_by_role("heading", name="Connected", exact=True).wait_for()
            assert page.url == f"{stack.url}/app/connected"
            dashboard.follow("Credentials")
    [credential] = seller.every("/api/credentials", "credentials")
    assert (credential["name"], credential["origin"], credential["signed_in"]) == (
        "Notes",
        notes.origin,
        True,
    )
    assert list(listed(desk(seller, notes.url, credential))) == ["notes__whoami"]


def test_owner_connects_a_provider_from_the_dashboard_and_gives_it_to_an_agent(stack, seller, notes):
    client = {
        "redirect_uris": [f"{stack.url}/app/connected"],
        "token_endpoint_auth_method": "client_secret_post",
    }
    client = expect(Client(notes.origin).post("/register", {**client, "scope": "notes"}), 201)
    auth = {"type": "oauth2", "token_url": f"{notes.origin}/token"}
    expect(
        seller.post(
            "/api/providers", {"slug": "notes", "name": "Notes", "base_url": notes.origin, "auth": auth}
        ),
        201,
    )
    with browser_page(stack.url, notes.origin) as page:
        dashboard = Dashboard(page, stack.url)
        dashboard.log_in(seller, "/credentials")
        for button in ("Connect Notes", "Paste a refresh token instead"):
            dashboard.press(button)
        dashboard.sees("Refresh token")
        for button in ("Cancel", "Connect Notes"):
            dashboard.press(button)
        dashboard.fill({"Client id": client["client_id"], "Client secret": client["client_secret"]})
        dashboard.fill({"Authorization URL": f"{notes.origin}/authorize", "Scopes": "notes"})
        dashboard.front.get_by_role("button", name="Sign in", exact=True).click()
        page.get_by_role("button", name="Connect the agent").click()
        page.wait_for_url(f"**/agents/{seller.agent_id}")
    [binding] = expect(seller.get(f"/api/agents/{seller.agent_id}/bindings"), 200)["bindings"]
    [credential] = seller.every("/api/credentials", "credentials")
    assert (binding["credential_id"], credential["signed_in"]) == (credential["id"], True)


def test_workspace_uses_the_tokens_renews_them_once_and_never_shows_them(owner, notes, later):
    server = desk(owner, notes.url, credential := link(owner, url=notes.url))
    count = len(notes.issued)
    words = [said(server)]
    assert len(notes.issued) == count

    with later(3600):
        words += at_once(4, lambda _: said(server))
        assert len(notes.issued) == count + 1
        notes.access.clear()  # The server ends the token early.
        words.append(said(server))
        assert len(notes.issued) == count + 2

    keys = [
        {"pk": {"S": f"ACCOUNT#{owner.id}"}, "sk": {"S": f"{kind}#{credential['id']}"}}
        for kind in ("CREDENTIAL", "ACCESS")
    ]
    stored = [aws.call("dynamodb", "get_item", TableName=settings().table, Key=key)["Item"] for key in keys]
    seen = json.dumps([words, stored, owner.every("/api/credentials", "credentials")])
    assert [token for pair in notes.issued for token in pair if token in seen] == []
    assert all(each.startswith("You are ") for each in words)


def test_signing_in_again_mends_a_credential_whose_grant_has_been_revoked(owner, notes):
    server = desk(owner, notes.url, credential := link(owner, url=notes.url))
    registered = len(notes.clients)
    notes.access.clear(), notes.refresh.clear()
    assert "HTTP 401" in complaint(use(server, "notes__whoami"))

    assert link(owner, credential_id=credential["id"])["id"] == credential["id"]

    assert (said(server).startswith("You are"), len(notes.clients)) == (True, registered)


def test_mcp_listing_sells_a_tool_of_a_server_that_was_signed_in_to(owner, buyer, notes):
    auth = [{"type": "bearer", "credential_id": link(owner, url=notes.url)["id"]}]
    tool = owner.list_tool(notes.url, mcp_tool="whoami", auth=auth, visibility=[buyer.username])
    for _ in range(2):
        [block] = expect(buyer.agent.post(tool, {}), 200)["output"]["content"]
        assert (block["text"].startswith("You are"), notes.issued[-1][0] in block["text"]) == (True, False)
        notes.access.clear()


def test_proxy_and_a_rest_listing_use_an_openid_provider(seller, later):
    with IdentityProvider(seller.url, require_nonce=False) as idp:
        url = idp.url
        expect(
            seller.post("/api/providers", {"slug": "people", "base_url": url, "auth": {"type": "bearer"}}),
            201,
        )
        given = answer(
            begin(seller, provider="people", issuer=url, scope="openid email"), sub="ada@example.com"
        )
        credential_id = expect(finish(seller, given), 201)["credential"]["id"]
        seller.bind("people", credential_id=credential_id)
        auth = [{"type": "oauth2", "credential_id": credential_id}]
        tool = seller.list_tool(
            url, rest={"method": "GET", "path": "/userinfo"}, auth=auth, price_credits_per_call=0
        )

        for seconds in (0, 3700):
            with later(seconds):
                assert expect(seller.agent.get("/proxy/people/userinfo"), 200)["email"] == "ada@example.com"
                assert expect(seller.agent.post(tool, {}), 200)["output"]["email"] == "ada@example.com"


def test_token_that_cannot_be_renewed_is_used_until_it_expires(seller, later):
    lax = {"require_client_registration": False, "require_nonce": False}
    with IdentityProvider(seller.url, issue_refresh_token=False, **lax) as idp:
        url = idp.url
        auth = {"type": "oauth2", "token_url": f"{url}/oauth2/token"}
        expect(seller.post("/api/providers", {"slug": "people", "base_url": url, "auth": auth}), 201)
        form = {"provider": "people", "authorize_url": f"{url}/oauth2/authorize", "scope": "openid"}
        given = answer(begin(seller, **form, client_id="ours", client_secret=SECRET), sub="ada")
        seller.bind("people", credential_id=expect(finish(seller, given), 201)["credential"]["id"])

        for seconds in (0, 3560):
            with later(seconds):
                assert expect(seller.agent.get("/proxy/people/userinfo"), 200)["sub"] == "ada"
        with later(3700):
            assert (
                "sign in again" in expect(seller.agent.get("/proxy/people/userinfo"), 502)["error"]["message"]
            )


def test_only_the_person_who_began_can_finish_once_and_in_time(owner, seller, notes, later):
    given, late = answer(begin(owner, url=notes.url)), answer(begin(owner, url=notes.url))
    for other in (seller, Colleague(owner, "owner")):
        expect(finish(other, given), 404, "sign_in_not_found")
    expect(finish(owner, given), 201)
    expect(finish(owner, given), 404, "sign_in_not_found")
    with later(16 * 60):
        expect(finish(owner, late), 404, "sign_in_not_found")
    assert seller.every("/api/credentials", "credentials") == []


def test_code_of_another_sign_in_fails_pkce_and_a_denial_is_explained(owner, notes):
    credential = link(owner, url=notes.url)
    first, second, third = (answer(begin(owner, credential_id=credential["id"])) for _ in range(3))
    assert "would not trade" in expect(finish(owner, first | {"code": second["code"]}), 502)["error"]
    denial = {"state": third["state"], "error": "access_denied"}
    assert "access_denied" in expect(finish(owner, denial), 400, "sign_in_refused")["error"]
    expect(finish(owner, second), 201)


def test_pasting_over_a_sign_in_makes_it_an_ordinary_secret(owner, notes):
    credential = link(owner, url=notes.url)
    path = f"/api/credentials/{credential['id']}"
    replaced = expect(owner.request("PUT", path, {"secret": notes.issued[-1][0]}), 200)["credential"]
    assert (replaced["signed_in"], said(desk(owner, notes.url, credential))[:7]) == (False, "You are")
    assert expect(owner.post("/api/connections", {"credential_id": credential["id"]}), 400)["field"] == "url"


def publish(provider, resource=None, **server):
    """A server whose metadata a test can spoil. Its 401 has no header, as behind API Gateway."""
    url = provider.url
    documents = {
        "/.well-known/oauth-protected-resource/mcp": {
            "resource": f"{url}/mcp",
            "authorization_servers": [f"{url}/tenant"],
            **(resource or {}),
        },
        "/tenant/.well-known/openid-configuration": {
            "issuer": f"{url}/tenant",
            "authorization_endpoint": f"{url}/authorize?tenant=1",
            "token_endpoint": f"{url}/token",
            "code_challenge_methods_supported": ["S256"],
            **server,
        },
    }
    provider.script = lambda got: (200, documents[got.path]) if got.path in documents else (401, b"<html>")
    return f"{url}/mcp"


@pytest.mark.parametrize(
    ("spoiled", "cause"),
    [
        ({"resource": {"resource": "https://other.example.com/mcp"}}, "describes another server"),
        ({"resource": {"authorization_servers": []}}, "does not say where to sign in"),
        ({"issuer": "https://other.example.com"}, "names another issuer"),
        ({"authorization_endpoint": "javascript:alert(1)"}, "not a public https URL"),
        ({"code_challenge_methods_supported": ["plain"]}, "PKCE"),
        ({"token_endpoint": 7}, "does not say where to sign in"),
        ({}, "/app/connected, and give its client id"),
    ],
)
def test_server_that_cannot_be_signed_in_to_is_refused_with_the_cause(owner, provider, spoiled, cause):
    assert (
        cause in expect(owner.post("/api/connections", {"url": publish(provider, **spoiled)}), 400)["error"]
    )


@pytest.mark.parametrize("iss", [None, "https://other.example.com"])
def test_code_from_another_issuer_is_sent_nowhere(owner, provider, iss):
    url = publish(provider, authorization_response_iss_parameter_supported=True)
    state = parameters(begin(owner, url=url, client_id="ours"))["state"]
    provider.received.clear()
    expect(finish(owner, {"state": state, "code": "c", "iss": iss}), 400, "wrong_issuer")
    assert provider.received == []


def test_deployment_with_a_public_address_offers_its_metadata_document(owner, anyone, provider, configure):
    from mcp.shared.auth import OAuthClientInformationFull

    configure(public_url="https://tools.example.com")
    offered = {"client_id_metadata_document_supported": True, "scopes_supported": ["offline_access"]}
    asked = parameters(begin(owner, url=publish(provider, {"scopes_supported": ["a"]}, **offered)))
    document = OAuthClientInformationFull(**expect(anyone.get("/oauth/client.json"), 200))

    assert asked["client_id"] == document.client_id == "https://tools.example.com/oauth/client.json"
    assert [asked["redirect_uri"]] == list(map(str, document.redirect_uris))
    assert (asked["tenant"], asked["scope"], asked["resource"]) == (
        "1",
        "a offline_access",
        f"{provider.url}/mcp",
    )


def test_each_oauth_provider_of_the_catalog_knows_where_to_sign_in(owner):
    """No request is sent: the URL is for a browser."""
    providers = [each for each in upstreams.catalog() if each.auth.type == "oauth2"]
    for each in providers:
        url = begin(owner, provider=each.slug, client_id="ours", client_secret=SECRET)
        assert (url.startswith(each.authorize_url), parameters(url)["scope"], "planted" in url) == (
            True,
            each.scope,
            False,
        )
    expect(owner.post("/api/connections", {"provider": providers[0].slug}), 400, "client_required")
    form = {"provider": providers[0].slug, "url": "https://other.example.com", "client_id": "ours"}
    expect(owner.post("/api/connections", form), 400, "wrong_destination")


def test_sign_ins_are_rate_limited(seller, monkeypatch, early_in_an_hour):
    monkeypatch.setattr("toolbooth.linking.attempts.PER_MINUTE", 1)
    form = {"provider": "gmail", "client_id": "ours"}
    assert [seller.post("/api/connections", form).status_code for _ in range(2)] == [201, 429]
