"""Remote servers as they are found: behind redirects, wanting keys in headers of their own, or failing."""

import json
from dataclasses import replace

import pytest

from tests.mcp.test_real_servers import python_server
from tests.mcp.test_workspaces import opened
from tests.support.clients import SECRET, expect
from tests.support.mcp_shop import desk_of, shop
from tests.support.rpc import listed, rpc, use, value
from toolbooth.mcp import protocol
from toolbooth.mcp.client import call_tool, list_tools
from toolbooth.mcp.tools import Result
from toolbooth.workspaces import results


def status(user, desk):
    [server] = expect(user.get(f"/api/workspaces/{desk['id']}/servers"), 200)["servers"]
    return server


@pytest.fixture
def credential_id(buyer, provider):
    form = {"provider": "shop", "secret": SECRET, "origin": provider.url}
    return expect(buyer.post("/api/credentials", form), 201)["credential"]["id"]


@pytest.mark.usefixtures("stack")
def test_official_servers_own_redirect_is_followed_and_its_result_is_said_once():
    with python_server() as (remote, _):
        remote = replace(remote, url=f"{remote.url}/")
        assert "halve" in [tool.name for tool in list_tools(remote, seconds=20)]
        result = call_tool(remote, "halve", {"number": 5}, seconds=20)
    assert (results.as_text(result), list(result.structured)) == ("2.5", ["result"])


@pytest.mark.parametrize(("code", "location"), [(307, "/mcp/"), (308, "{}/mcp/"), (301, "mcp/")])
def test_redirect_within_the_origin_is_followed_once_for_the_session(
    buyer, provider, credential_id, code, location
):
    moved = (code, b"", {"Location": location.format(provider.url)})
    provider.script = lambda received: shop()(received) if received.path == "/mcp/" else moved
    client = opened(buyer, desk_of(buyer, provider, credential_id=credential_id))
    assert (list(listed(client)), value(use(client, "shop__order"))["name"]) == (["shop__order"], "order")
    assert [each.path for each in provider.received] == ["/mcp", *["/mcp/"] * 3]
    assert provider.received[-1].headers["Authorization"] == f"Bearer {SECRET}"


@pytest.mark.parametrize(
    ("location", "cause"),
    [
        ("{other}/mcp", "to another origin"),
        ("//{other_host}/mcp", "to another origin"),
        ("http://{own_host}@{other_host}/", "to another origin"),
        ("http://[", "to another origin"),
        ("/mcp", "more than 3 times"),
    ],
)
def test_any_other_redirect_is_a_reason_and_the_secret_stays(
    buyer, provider, receiver, credential_id, location, cause
):
    hosts = {"other": receiver.url, "other_host": receiver.url[7:], "own_host": provider.url[7:]}
    provider.answers(307, b"", {"Location": location.format(**hosts)})
    seen = status(buyer, desk_of(buyer, provider, credential_id=credential_id))
    assert (seen["status"], cause in seen["error"], receiver.received) == ("failed", True, [])


def test_owner_sees_each_failure_and_the_recovery_at_once(buyer, provider, credential_id, monkeypatch):
    desk = desk_of(buyer, provider, credential_id=credential_id)
    client = opened(buyer, desk)
    provider.answers(401, {"error": SECRET})
    assert status(buyer, desk)["error"] == "The MCP server refused access (HTTP 401): check its credential."

    provider.script = shop(["a", "b"])
    assert status(buyer, desk) == {"name": "shop", "status": "connected", "tool_count": 2, "error": None}
    assert list(listed(client)) == ["shop__a", "shop__b"]

    monkeypatch.setattr("toolbooth.workspaces.remotes.LIST_SECONDS", 0.2)
    provider.hangs()
    assert status(buyer, desk)["error"] == "The MCP server did not list its tools within 0.2 s."
    expect(buyer.delete(f"/api/credentials/{credential_id}"), 200)
    assert status(buyer, desk)["error"] == "Its credential has been deleted."


@pytest.mark.parametrize("header", ["CONTEXT7_API_KEY", "DD-API-KEY", "Ocp-Apim-Subscription-Key", "token"])
def test_key_goes_in_any_header_that_a_server_wants(buyer, provider, credential_id, header):
    provider.script = shop()
    desk = desk_of(buyer, provider, credential_id=credential_id, header=header)
    assert (status(buyer, desk)["tool_count"], provider.received[-1].headers[header]) == (1, SECRET)


def test_key_that_was_saved_with_its_scheme_is_masked_without_it(buyer, provider):
    form = {"secret": f"Token {SECRET}", "origin": provider.url}
    credential_id = expect(buyer.post("/api/credentials", form), 201)["credential"]["id"]
    provider.script = shop(result={"content": [protocol.text(f"Bad key: {SECRET}")]})
    client = opened(buyer, desk_of(buyer, provider, credential_id=credential_id, header="Authorization"))
    assert use(client, "shop__order")["content"] == [protocol.text(f"Bad key: {'*' * len(SECRET)}")]


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"header": "Host"}, "header cannot be Host"),
        ({"header": "Mcp-Session-Id"}, "header cannot be Mcp-Session-Id"),
        ({"header": "Connection"}, "header cannot be Connection"),
        ({"header": "X-Key: abc"}, "header must be a header's name alone"),
        ({"header": "X-Key\n"}, "header must be a header's name alone"),
        ({"name": "my shop"}, "name should be letters and digits"),
    ],
)
def test_what_cannot_work_is_refused_in_words(buyer, fields, cause):
    form = {"name": "w", "servers": [{"name": "a", "url": "https://example.com", **fields}]}
    assert cause in expect(buyer.post("/api/workspaces", form), 400)["error"]


@pytest.mark.parametrize(
    ("texts", "structured", "told"),
    [
        (['{\n "b": 2, "a": 1}'], {"a": 1, "b": 2}, '{\n "b": 2, "a": 1}'),
        (["tea", "rice"], {"result": ["tea", "rice"]}, "tea\nrice"),
        (['{"ok": 1}'], {"ok": True}, '{"ok": 1}\n{"ok":true}'),
        (["None found."], [], "None found.\n[]"),
        ([], [], "[]"),
    ],
)
def test_structured_content_is_added_unless_the_text_has_it(texts, structured, told):
    assert results.as_text(Result(list(map(protocol.text, texts)), structured)) == told


def test_client_from_before_structured_content_gets_it_as_text(buyer, provider):
    provider.script = shop(result={"content": [protocol.text("Found 1.")], "structuredContent": {"id": 7}})
    client = opened(buyer, desk_of(buyer, provider))
    for revision, more in (("2025-03-26", [{"id": 7}]), ("2025-06-18", [])):
        reply = rpc(client, "tools/call", {"name": "shop__order"}, headers={"MCP-Protocol-Version": revision})
        assert [json.loads(each["text"]) for each in expect(reply, 200)["result"]["content"][1:]] == more
