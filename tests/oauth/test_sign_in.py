"""The authorization server, by plain requests: what it must refuse, and what ends an app."""

import re
from decimal import Decimal

import pytest

from tests.support.apps import RETURN, App, parameters
from tests.support.clients import Client, User, at_once, expect, ref
from tests.support.rpc import complaint, listed, rpc, use, value
from tests.support.team import Colleague
from toolbooth_cli import openapi


@pytest.fixture(scope="module")
def person(stack, admin):
    return User(stack.url)


def refused(response, status=400):
    body = expect(response, status)
    assert re.fullmatch(r"[ !#-\[\]-~]+", body["error_description"]), body
    return body["error"]


def works(server):
    status = rpc(server, "ping").status_code
    assert status in (200, 401)
    return status == 200


@pytest.mark.parametrize("path", ["/mcp/account", "/ws/desk-123abc"])
def test_401_leads_to_both_metadata_documents(anyone, path):
    challenge = expect(reply := anyone.post(path, {}), 401) and reply.headers["WWW-Authenticate"]
    url = re.fullmatch(r'Bearer resource_metadata="(.*)", scope="tools"', challenge)[1]
    resource = expect(Client(url).get(""), 200)
    server = expect(anyone.get("/.well-known/oauth-authorization-server"), 200)

    assert (resource["resource"], resource["authorization_servers"]) == (
        anyone.url + path,
        [server["issuer"]],
    )
    assert 'error="invalid_token"' in Client(anyone.url, "tba_x").post(path, {}).headers["WWW-Authenticate"]


def test_slug_cannot_write_in_the_challenge(anyone):
    assert "WWW-Authenticate" not in anyone.post("/ws/a%22%0d%0ab", {}).headers


def test_keys_work_at_both_servers_and_the_open_one_asks_nobody_to_sign_in(anyone, person):
    for path in ("/mcp", "/mcp/account"):
        assert "get_balance" in listed(Client(anyone.url + path, person.agent.token))
    assert "get_balance" not in listed(Client(f"{anyone.url}/mcp"))


@pytest.mark.parametrize(
    "uri",
    [
        f"{RETURN}/",
        f"{RETURN}?x",
        RETURN.upper(),
        f"{RETURN}/../x",
        "https://app.example.com:8/callback",
        'é"\\',
    ],
)
def test_wrong_redirect_uri_is_refused_and_never_returned_to(app, person, uri):
    review = person.get("/api/consent", request=app.request(redirect_uri=uri, response_type="token"))
    for response in (review, app.consent(person, redirect_uri=uri)):
        assert "return_url" not in expect(response, 400, "invalid_redirect_uri")


def test_only_the_port_of_a_loopback_address_may_differ(stack, person):
    app = App(
        stack.url, redirect_uris=["http://localhost/back", "cursor://an.editor/oauth", "com.example.app:/in"]
    )
    for uri in ("http://localhost:5123/back", *app.metadata["redirect_uris"]):
        expect(app.exchange(app.code(person, redirect_uri=uri), redirect_uri=uri), 200)
    for uri in (
        "http://localhost:5123/other",
        "http://localhost.example.com/back",
        "http://localhost:1@a.b/back",
        None,
    ):
        expect(app.consent(person, redirect_uri=uri), 400, "invalid_redirect_uri")


@pytest.mark.parametrize(
    ("changes", "error"),
    [
        ({"code_challenge": None, "code_challenge_method": None}, "invalid_request"),
        ({"code_challenge": None}, "invalid_request"),
        ({"code_challenge": "short"}, "invalid_request"),
        ({"code_challenge_method": None}, "invalid_request"),
        ({"code_challenge_method": "plain"}, "invalid_request"),
        ({"response_type": 'tökén"'}, "unsupported_response_type"),
        ({"resource": "https://other.example.com/mcp/account"}, "invalid_target"),
    ],
)
def test_faulty_request_gets_no_code_and_the_app_can_be_told_why(app, person, changes, error):
    url = expect(app.consent(person, **changes), 400, error)["return_url"]
    told = parameters(url)
    assert (url.startswith(f"{RETURN}?"), told["error"], "code" in told) == (True, error, False)
    assert (told["state"], told["iss"]) == ('a "state" & more', person.url)


def test_older_client_may_name_no_resource_or_address_and_any_scope(app, person):
    left_out = {"resource": None, "redirect_uri": None}
    tokens = expect(app.exchange(app.code(person, scope="claudeai", **left_out), **left_out), 200)
    tokens = expect(
        app.refresh(tokens, scope="claudeai", resource=f"{app.resource.upper()[:4]}{app.resource[4:]}/"), 200
    )
    assert (tokens["scope"], works(app.server(tokens))) == ("tools", True)


def test_code_needs_its_verifier_client_address_and_resource_and_outlives_a_wrong_try(stack, app, person):
    code = app.code(person)
    for changes, error in [
        ({"code_verifier": "a" * 43}, "invalid_grant"),
        ({"code_verifier": None}, "invalid_request"),
        ({"code_verifier": "é" * 43}, "invalid_request"),
        ({"redirect_uri": f"{RETURN}/other"}, "invalid_grant"),
        ({"redirect_uri": None}, "invalid_grant"),
        ({"client_id": App(stack.url).id}, "invalid_grant"),
        ({"client_id": "https://app.example.com/client.json"}, "invalid_grant"),
        ({"client_id": "x" * 3000}, "invalid_client"),
        ({"resource": f"{stack.url}/ws/desk"}, "invalid_target"),
        ({"grant_type": "password"}, "unsupported_grant_type"),
        ({"code_verifier": [app.verifier, "a" * 43]}, "invalid_request"),
    ]:
        assert refused(app.exchange(code, **changes)) == error, changes
    assert works(app.server(expect(app.exchange(code), 200)))


def test_replayed_code_is_refused_and_revokes_its_tokens_if_the_verifier_is_right(app, person):
    tokens = expect(app.exchange(code := app.code(person)), 200)

    assert refused(app.exchange(code, code_verifier="a" * 43)) == "invalid_grant"
    assert works(app.server(tokens))
    assert refused(app.exchange(code)) == "invalid_grant"
    assert (works(app.server(tokens)), refused(app.refresh(tokens))) == (False, "invalid_grant")


def test_of_racing_uses_of_a_code_or_a_refresh_token_one_wins(app, person):
    code, tokens = app.code(person), app.sign_in(person)
    for attempt in (lambda _: app.exchange(code), lambda _: app.refresh(tokens)):
        assert sorted(each.status_code for each in at_once(4, attempt)) == [200, 400, 400, 400]


def test_code_access_token_and_refresh_token_each_expire(app, person, later):
    code, tokens = app.code(person), app.sign_in(person)
    with later(301):
        assert (refused(app.exchange(code)), works(app.server(tokens))) == ("invalid_grant", True)
    with later(3601):
        assert not works(app.server(tokens))
        tokens = expect(app.refresh(tokens), 200)
    with later(91 * 86_400):
        assert refused(app.refresh(tokens)) == "invalid_grant"


def test_reused_refresh_token_is_refused_and_ends_the_app(app, person):
    first = app.sign_in(person)
    second = expect(app.refresh(first), 200)
    assert [works(app.server(each)) for each in (first, second)] == [True, True]
    third = expect(app.refresh(second), 200)
    assert [works(app.server(each)) for each in (first, second, third)] == [False, True, True]

    assert refused(app.refresh(first)) == "invalid_grant"

    assert (works(app.server(third)), refused(app.refresh(third))) == (False, "invalid_grant")


def test_neither_another_client_nor_a_forgery_can_end_an_app(stack, app, person):
    tokens, other = app.sign_in(person), App(stack.url)
    app_id = tokens["access_token"].split("_")[1]

    assert refused(other.refresh(tokens)) == "invalid_grant"
    assert refused(other.send("/oauth/revoke", {"token": tokens["refresh_token"]})) == "invalid_grant"
    assert refused(app.refresh({"refresh_token": f"tbr_{app_id * 2}_{'0' * 48}"})) == "invalid_grant"
    expect(app.send("/oauth/revoke", {"token": (forged := f"tba_{app_id}_{'0' * 48}")}), 200)

    assert (works(app.server(tokens)), works(app.server({"access_token": forged}))) == (True, False)
    assert not works(app.server({"access_token": tokens["refresh_token"]}))


@pytest.mark.parametrize("kind", ["access_token", "refresh_token"])
def test_revoking_either_token_ends_both(app, person, kind):
    tokens = app.sign_in(person)
    assert works(app.server(tokens))
    for _ in range(2):
        expect(app.send("/oauth/revoke", {"token": tokens[kind], "token_type_hint": "other"}), 200)
    assert (works(app.server(tokens)), refused(app.refresh(tokens))) == (False, "invalid_grant")


def test_token_opens_only_the_resource_that_it_was_given_for(stack, person, seller):
    desks = [person.workspace() for _ in range(2)]
    paths = ["/mcp/account", *(f"/ws/{desk['slug']}" for desk in desks)]
    for path in paths:
        tokens = (app := App(stack.url, path)).sign_in(person)
        servers = {each: Client(stack.url + each, tokens["access_token"]) for each in [*paths, "/mcp"]}
        assert [each for each, server in servers.items() if works(server)] == [path]
    assert refused(app.refresh(tokens, resource=stack.url + paths[0])) == "invalid_target"

    expect(app.consent(seller), 400, "invalid_target")
    expect(person.delete(f"/api/workspaces/{desks[-1]['id']}"), 200)
    assert not works(app.server(tokens))


def test_token_opens_no_route_but_its_own(app, person):
    """A route that strangers may use takes it for no credential at all, or for a wrong one."""
    token = Client(person.url, app.sign_in(person)["access_token"])
    schemes = {"login", "agentKey", "sessionToken", "workspaceToken"}
    opened = {}
    for path, operations in openapi.document()["paths"].items():
        for method, operation in operations.items():
            ways = operation.get("security", [])
            if all(ways) and any(schemes & set(way) for way in ways):
                opened[method, path] = (
                    token.request(method, re.sub(r"\{\w+\}", "x", path), {}).status_code != 401
                )
    assert len(opened) > 100
    assert [route for route, is_open in opened.items() if is_open] == [("post", "/mcp/account")]


def test_consent_needs_a_manager_and_their_apps_end_when_they_are_removed(app, seller):
    approver, manager = Colleague(seller, "approver"), Colleague(seller, "manager")
    expect(approver.get("/api/consent", request=app.request()), 403, "role_required")
    expect(app.consent(approver), 403, "role_required")
    theirs, owners, code = app.sign_in(manager), app.sign_in(seller), app.code(manager)
    assert works(app.server(theirs))
    assert [each["connected_by"] for each in seller.every("/api/apps", "apps")] == [
        seller.email,
        manager.email,
    ]

    expect(seller.delete(f"/api/members/{manager.id}"), 200)

    assert (works(app.server(theirs)), works(app.server(owners))) == (False, True)
    assert [refused(app.refresh(theirs)), refused(app.exchange(code))] == ["invalid_grant"] * 2
    assert [each["connected_by"] for each in seller.every("/api/apps", "apps")] == [seller.email]


def test_app_outlasts_a_lower_role_and_a_reset_of_whoever_connected_it(app, seller):
    tokens = app.sign_in(member := Colleague(seller, "manager"))

    expect(seller.patch(member.path, {"role": "viewer"}), 200)
    expect(seller.post(f"{member.path}/reset"), 200)

    assert works(app.server(expect(app.refresh(tokens), 200)))


def test_app_is_an_agent_under_its_cap_and_its_kill_switch(app, buyer, person, tool):
    form = {"request": app.request(), "new_agent": {"name": "Chat", "cap_usd": "0.015", "per": "month"}}
    made = expect(buyer.post("/api/consent", form), 201)
    tokens = expect(app.exchange(parameters(made["return_url"])["code"]), 200)
    server, agent, call = app.server(tokens), f"/api/agents/{made['agent_id']}", {"tool": ref(tool)}

    assert value(use(server, "invoke_tool", call)) == {}
    assert "cap" in complaint(use(server, "invoke_tool", call))
    assert (buyer.money(), buyer.every(f"{agent}/keys", "keys")) == ((Decimal("0.99"), 0), [])
    expect(buyer.patch(agent, {"budget_id": buyer.budget_id}), 200)
    assert value(use(server, "invoke_tool", call)) == {}

    expect(buyer.post(f"{agent}/pause"), 200)
    expect(rpc(server, "ping"), 403)
    tokens = expect(app.refresh(tokens), 200)
    expect(buyer.post(f"{agent}/resume"), 200)
    assert works(server)
    expect(buyer.post(f"{agent}/revoke"), 200)
    expect(rpc(server, "ping"), 403)
    assert refused(app.refresh(tokens)) == "invalid_grant"
    expect(app.consent(buyer, made["agent_id"]), 409, "agent_revoked")
    expect(app.consent(buyer, person.agent_id), 404)


@pytest.mark.parametrize("at_a_workspace", [False, True])
def test_warm_paid_call_by_a_members_token_takes_three_round_trips(
    stack, buyer, tool, dynamo, monkeypatch, at_a_workspace
):
    monkeypatch.setattr("toolbooth.catalog.listings.CACHE_SECONDS", 600)
    app = App(stack.url, f"/ws/{buyer.workspace(tool)['slug']}" if at_a_workspace else "/mcp/account")
    server = app.server(app.sign_in(Colleague(buyer, "manager")))
    call = (ref(tool).replace("/", "__"), {}) if at_a_workspace else ("invoke_tool", {"tool": ref(tool)})
    use(server, *call)
    dynamo.operations.clear()

    assert value(use(server, *call)) == {}

    assert dynamo.operations == ["BatchGetItem", "TransactWriteItems", "TransactWriteItems"]


def test_client_that_has_a_secret_must_show_it(stack, person):
    app = App(stack.url, token_endpoint_auth_method=None)
    secret, code = app.registered["client_secret"], app.code(person)
    for attempt in (
        app.exchange(code),
        app.exchange(code, client_secret="wrong"),
        app.exchange(code, auth=(app.id, "wrong")),
        app.exchange(code, auth=(b"\xff", b"\xfe")),
    ):
        assert refused(attempt, 401) == "invalid_client"
    tokens = expect(app.exchange(code, auth=(app.id, secret)), 200)
    assert refused(app.refresh(tokens), 401) == "invalid_client"
    expect(app.refresh(tokens, client_secret=secret), 200)


@pytest.mark.parametrize(
    "uri",
    [
        *[
            "javascript:alert(1)",
            "javascript://a.b/%0aalert(1)",
            "data:text/html,x",
            "file:///etc/hosts",
            "/back",
        ],
        *["http://app.example.com/", "https://a.example@b.example/", "https://a.example\\.b.example/"],
        *["https://app.example.com/#x", "https://\u0430pp.example.com/", "https://app.example.com/\n", 7],
    ],
)
def test_unsafe_redirect_uri_cannot_be_registered(anyone, uri):
    assert refused(anyone.post("/oauth/register", {"redirect_uris": [RETURN, uri]})) == "invalid_redirect_uri"


@pytest.mark.parametrize(
    "more", [{"grant_types": ["client_credentials"]}, {"token_endpoint_auth_method": "private_key_jwt"}]
)
def test_client_that_could_never_sign_in_is_told_so_when_it_registers(anyone, more):
    response = anyone.post("/oauth/register", {"redirect_uris": [RETURN], **more})
    assert refused(response) == "invalid_client_metadata"


def test_registration_is_rate_limited(anyone, configure, later):
    configure(app_registrations_per_hour=1)
    with later(400 * 86_400, tick=False):
        App(anyone.url)
        response = anyone.post("/oauth/register", {"redirect_uris": [RETURN]})
    assert (refused(response, 429), "Retry-After" in response.headers) == ("too_many_requests", True)


def described(provider, **changes):
    url = f"{provider.url}/client.json"
    return {"client_id": url, "client_name": "Described", "redirect_uris": [RETURN], **changes}


def test_client_with_a_metadata_document_needs_no_registration(anyone, person, provider):
    methods = {
        "token_endpoint_auth_method": "private_key_jwt",
        "token_endpoint_auth_methods_supported": ["none"],
    }
    provider.answers(200, document := described(provider, **methods))
    app = App(anyone.url, client_id=document["client_id"])
    expect(anyone.get("/api/consent", request=app.request()), 401)
    assert provider.received == []

    review = expect(person.get("/api/consent", request=app.request()), 200)
    tokens = expect(app.refresh(app.sign_in(person)), 200)

    assert (review["client_name"], review["client_url"], works(app.server(tokens))) == (
        "Described",
        app.id,
        True,
    )
    expect(app.consent(person, redirect_uri=f"{RETURN}2"), 400, "invalid_redirect_uri")


def test_faulty_metadata_document_is_refused_with_its_cause(seller, provider):
    app = App(seller.url, client_id=f"{provider.url}/client.json")
    for answer, cause in [
        ((200, described(provider, client_id="https://app.example.com/c.json")), "not its own URL"),
        ((200, described(provider, redirect_uris=["javascript:x"])), "redirect_uris.0"),
        ((200, described(provider, token_endpoint_auth_method="client_secret_post")), "must allow"),
        ((200, described(provider, padding="x" * 20_000)), "larger than"),
        ((200, b"<html>"), "not valid JSON"),
        ((200, []), "JSON object"),
        ((302, b"", {"Location": app.id}), "HTTP 302"),
    ]:
        provider.answers(*answer)
        assert cause in expect(app.consent(seller), 400, "invalid_client")["error"]
    provider.received.clear()
    for path in ("", "/", "/a/../client.json", "/client.json#x"):
        expect(app.consent(seller, client_id=provider.url + path), 400, "invalid_client")
    assert provider.received == []


def test_metadata_documents_are_rate_limited_and_keep_to_the_outbound_rules(
    seller, provider, configure, monkeypatch, early_in_an_hour
):
    monkeypatch.setattr("toolbooth.oauth.documents.FETCHES_PER_MINUTE", 1)
    provider.answers(200, document := described(provider))
    app = App(seller.url, client_id=document["client_id"])
    assert [app.consent(seller).status_code for _ in range(2)] == [201, 429]
    configure(allow_loopback=False)
    expect(app.consent(seller, client_id=app.id.replace("http:", "https:")), 400, "invalid_url")
    assert len(provider.received) == 1
