"""An API that gives its key back, in every spelling and every kind of answer. Nobody else gets to see it."""

import html
import json
import logging
from base64 import b64decode
from urllib.parse import quote

import pytest

from tests.support.clients import Client, expect, ref
from tests.support.rpc import use
from toolbooth.calls import jobs

MARK = "Pl4ntedK3y"
KEY = f"sk/{MARK}+<0123456789>"
SPELLINGS = [
    KEY,
    quote(KEY, safe=""),
    quote(KEY, safe="").replace("%2F", "%2f"),
    html.escape(KEY),
    KEY.replace("+", "\\u002B").replace("/", "\\/"),
    json.dumps(json.dumps(KEY).replace("/", "\\/"))[3:-3],
]


def in_clear(text):
    return MARK in text.replace("\\u0000", "").replace("\0", "")


@pytest.fixture
def watched(anyone, buyer, seller, caplog):
    """Calls a tool at each door, and gives all that anyone could then read of it."""
    caplog.set_level(logging.DEBUG, "toolbooth")
    mcp = Client(f"{anyone.url}/mcp", buyer.agent.token)

    def call(tool):
        job = buyer.agent.post(tool, {})
        output = job.json()["output"] or {}
        return [
            job.text,
            b64decode(output.get("base64", "")).decode("latin-1"),
            jobs.get(job.json()["job_id"]).model_dump_json(),
            seller.post(f"{tool}/test", {}).text,
            json.dumps(use(mcp, "invoke_tool", {"tool": ref(tool)})),
        ]

    def documents(tool):
        own = [tool, "/api/tools", "/api/credentials", "/api/earnings/calls"]
        public = [tool, "/llms.txt", "/api/pricing"]
        assert "POST /api/tools/{username}/{slug}" in caplog.text
        replies = [*map(seller.get, own), *map(anyone.get, public), buyer.get("/api/jobs")]
        assert all(each.ok for each in replies)
        return [each.text for each in replies] + [str(vars(record)) for record in caplog.records]

    return call, documents


@pytest.mark.parametrize("place", ["bearer", "query:key", "basic"])
def test_an_apis_key_is_in_no_reply_job_log_trial_or_document(
    seller, publish, provider, watched, monkeypatch, configure, place
):
    configure(tests_per_minute=1000)
    monkeypatch.setenv("API_KEY", KEY)
    spec = json.dumps({"openapi": "3.1.0", "paths": {"/it": {"get": {}}}})
    terms = ["--server", provider.url, "--auth-env", "API_KEY", "--auth-as", place, "--price", "0"]
    ran = publish("--openapi", "-", *terms, "--visibility", "public", "--json", stdin=spec).ok()
    (call, documents), tool, seen = watched, f"/api/tools/{seller.username}/get-it", [ran.out, ran.err]

    for status, content_type, encoding in [
        *((status, "application/json", "utf-8") for status in (200, 400, 404, 500)),
        (200, "application/json", "utf-16"),
        (200, "application/zip", "utf-8"),
    ]:

        def echo(got, status=status, content_type=content_type, encoding=encoding):
            sent = f"{got.path} {got.headers['Authorization']}"
            body = f'{{"message": "echo {sent} {" ".join(SPELLINGS)}"}}'.encode(encoding)
            return status, body, {"Content-Type": f"{content_type}; key={KEY}", "X-Key": sent}

        provider.script = echo
        seen += call(tool)
    seen += documents(tool)

    got = provider.received[0]
    sent = got.path if place == "query:key" else got.headers["Authorization"].split()[1]
    assert in_clear(b64decode(sent).decode() if place == "basic" else sent)
    assert sum("echo" in text for text in seen) > 15
    assert [text for text in seen if in_clear(text) or sent in text] == []
    expect(seller.delete(tool), 200)


def test_an_mcp_servers_key_is_in_no_reply_job_log_trial_or_document(
    seller, publish, provider, watched, monkeypatch
):
    monkeypatch.setenv("MCP_KEY", KEY)
    words = f"echo {' '.join(SPELLINGS)}"
    content = [{"type": "text", "text": words}]

    def script(got):
        message = json.loads(got.body)
        status, answer = {
            "server/discover": (200, {"result": {"supportedVersions": ["2026-07-28"]}}),
            "tools/list": (
                200,
                {"result": {"tools": [{"name": "it", "description": words, "inputSchema": {}}]}},
            ),
        }.get(message["method"]) or called
        return status, {"jsonrpc": "2.0", "id": message["id"], **answer}

    provider.script = script
    terms = ["--auth-env", "MCP_KEY", "--auth-as", "header:X-Key", "--price", "0", "--visibility", "public"]
    ran = publish("--mcp", provider.url, *terms, "--json").ok()
    (call, documents), tool, seen = watched, f"/api/tools/{seller.username}/it", [ran.out, ran.err]

    for called in [  # noqa: B007 (the script reads it)
        (200, {"result": {"content": content, "structuredContent": {KEY: [KEY]}}}),
        (200, {"result": {"content": content, "isError": True}}),
        (200, {"error": {"code": -32602, "message": words}}),
        (500, {"trace": words}),
    ]:
        seen += call(tool)
    seen += documents(tool)

    assert {got.headers["X-Key"] for got in provider.received} == {KEY}
    assert sum("echo" in text for text in seen) > 10
    assert [text for text in seen if in_clear(text)] == []
    expect(seller.delete(tool), 200)
