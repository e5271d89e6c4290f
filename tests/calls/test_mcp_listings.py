"""The MCP executor, against a server that answers as each test says."""

import json

import pytest

from tests.support.clients import expect
from tests.support.mcp_shop import shop
from toolbooth.mcp import client


@pytest.fixture
def tool(seller, provider):
    client._known.clear()
    return seller.list_tool(provider.url, mcp_tool="order", fixed={"store": 7}, price_is_maximum=True)


def answering(status, answer, headers=None):
    def script(got):
        message = json.loads(got.body)
        if message["method"] != "tools/call":
            return shop()(got)
        return status, {"jsonrpc": "2.0", "id": message["id"], **answer}, headers

    return script


def test_the_server_gets_the_input_with_what_is_fixed(buyer, tool, provider):
    provider.script = shop()

    [block] = expect(buyer.agent.post(tool, {"tea": 1}), 200)["output"]["content"]

    assert json.loads(block["text"]) == {"name": "order", "arguments": {"tea": 1, "store": 7}}
    expect(buyer.agent.post(tool, {"store": 8}), 400, "invalid_input")


def test_a_reply_can_report_a_lower_charge(buyer, tool, provider):
    provider.script = answering(200, {"result": {"content": []}}, {"X-Toolbooth-Charge-Usd": "0.004"})
    assert expect(buyer.agent.post(tool, {}), 200)["credits_used"] == 40


def test_no_failure_is_charged_and_a_buyer_reads_only_what_was_meant_for_them(buyer, seller, tool, provider):
    for status, answer, is_told in [
        (200, {"result": {"isError": True, "content": [{"type": "text", "text": "particulars"}]}}, True),
        (200, {"error": {"code": -32602, "message": "particulars"}}, True),
        (200, {"error": {"code": -32603, "message": "particulars"}}, False),
        (200, {"result": {"content": "particulars"}}, False),
        (401, {"hint": "particulars"}, False),
    ]:
        provider.script = answering(status, answer)

        job = expect(buyer.agent.post(tool, {}), 502, "provider_error")

        assert (job["credits_used"], "particulars" in json.dumps(job)) == (0, is_told)
        assert "particulars" in seller.every("/api/earnings/calls", "calls")[0]["reply"]


def test_two_buyers_never_share_a_session(new_user, seller, everything):
    """This tool says which session it is in."""
    tool = seller.list_tool(everything.url, mcp_tool="toggle-subscriber-updates", price_credits_per_call=0)
    first, second = new_user(), new_user()

    said = [
        expect(each.agent.post(tool, {}), 200)["output"]["content"][0]["text"] for each in (first, second) * 2
    ]

    assert [text.split()[0] for text in said] == ["Started", "Started", "Stopped", "Stopped"]
