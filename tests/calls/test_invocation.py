"""The provider's contract: what each answer does to the job, and to the money."""

import gzip
import json
import socket
import threading
import uuid
from decimal import Decimal

import pytest

from tests.support.clients import eventually, expect

CENT = Decimal("0.01")


def test_success_charges_the_price_and_pays_the_provider_less_the_fee(buyer, seller, tool):
    result = expect(buyer.agent.post(tool, {"n": 1}), 200)

    assert (result["status"], result["output"]) == ("success", {"n": 1})
    assert (result["credits_used"], result["credits_remaining"]) == (100, 9900)
    assert buyer.money() == (1 - CENT, 0)
    assert seller.money() == (Decimal("0.009"), 0)
    assert buyer.job(result["job_id"])["output"] == {"n": 1}


def test_provider_learns_the_job_the_caller_and_the_deadline(buyer, tool, provider, stack):
    result = expect(buyer.agent.post(tool + "?timeout_seconds=120", {}), 200)

    headers = provider.received[0].headers
    assert headers["X-AgentPatch-Job-Id"] == result["job_id"]
    assert headers["X-AgentPatch-Callback"] == f"{stack.url}/api/jobs/{result['job_id']}/callback"
    assert uuid.UUID(headers["X-AgentPatch-Caller-Id"]) == uuid.UUID(buyer.id)
    assert 110 < int(headers["X-Toolbooth-Deadline"]) - int(headers["X-AgentPatch-Timestamp"]) <= 120
    assert buyer.agent.token not in str(headers)


@pytest.mark.parametrize("door", ["marketplace", "products"])
def test_warm_call_under_every_cap_is_one_read_and_two_transactions(
    buyer, seller, tool, dynamo, monkeypatch, door
):
    monkeypatch.setattr("toolbooth.catalog.listings.CACHE_SECONDS", 600)
    caps = dict.fromkeys(("call", "hour", "day", "week", "month"), "1")
    buyer.limit(caps_usd=caps, allowed_tools=[f"{seller.username}/*"], approval_above_usd="0.5")
    call = buyer.agent.post if door == "marketplace" else buyer.purchase
    expect(call(tool, {}), 200)
    dynamo.operations.clear()

    expect(call(tool, {}, headers={"Idempotency-Key": "k"}), 200)

    assert dynamo.operations == ["BatchGetItem", "TransactWriteItems", "TransactWriteItems"]


@pytest.mark.parametrize("status", [400, 409, 413, 422])
def test_callers_fault_costs_a_share_and_shows_the_providers_message(buyer, seller, tool, provider, status):
    provider.answers(status, {"error": "No such city."})

    result = expect(buyer.agent.post(tool, {}), 422, "rejected_input")

    assert (result["error"], result["status"], result["credits_used"]) == ("No such city.", "failed", 10)
    assert buyer.money() == (Decimal("0.999"), 0)
    assert seller.money() == (Decimal("0.0009"), 0)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ({"message": "By message."}, "By message."),
        ({"error": {"message": "Nested."}}, "Nested."),
        ({"detail": [{"msg": "x"}]}, "x"),
        (b"Plain text.", "Plain text."),
        (b"<html>Bad</html>", "The tool refused the input (400)."),
        ({"error": "x" * 5000}, "x" * 1000),
    ],
    ids=["message", "nested", "detail", "text", "html", "long"],
)
def test_providers_message_is_found_in_the_usual_shapes(buyer, tool, provider, content, message):
    provider.answers(400, content)
    assert expect(buyer.agent.post(tool, {}), 422)["error"] == message


def test_share_is_rounded_down_to_a_whole_credit(buyer, seller, provider):
    provider.answers(400, {})
    result = expect(buyer.agent.post(seller.list_tool(provider.url, price_credits_per_call=19), {}), 422)
    assert (result["credits_used"], buyer.money()) == (1, (Decimal("0.9999"), 0))


@pytest.mark.parametrize(
    ("answer", "reason"),
    [
        *[
            ((status, b"stack trace"), f"HTTP {status}")
            for status in (201, 401, 403, 404, 405, 408, 429, 500, 503)
        ],
        ((302, b"", {"Location": "/elsewhere"}), "redirect"),
        ((200, b"<html>Hello</html>"), "not valid JSON"),
        ((200, b""), "empty"),
        ((200, b'{"x": NaN}'), "NaN"),
        ((200, b"not gzip", {"Content-Encoding": "gzip"}), "compression"),
    ],
)
def test_providers_fault_costs_nothing_and_is_named(buyer, seller, tool, provider, answer, reason):
    provider.answers(*answer)

    result = expect(buyer.agent.post(tool, {}), 502, "provider_error")

    assert reason in result["error"]
    assert "stack trace" not in result["error"]
    assert (result["status"], result["credits_used"], result["credits_remaining"]) == ("failed", 0, 10_000)
    assert (buyer.money(), seller.money(), len(provider.received)) == ((1, 0), (0, 0), 1)


def test_unreachable_provider_costs_nothing_and_keeps_its_address_secret(buyer, seller):
    with socket.create_server(("127.0.0.1", 0)) as closed:
        port = closed.getsockname()[1]

    result = expect(buyer.agent.post(seller.list_tool(f"http://127.0.0.1:{port}"), {}), 502)

    assert result["error"] == "The tool's server could not be reached."
    assert buyer.money() == (1, 0)


def test_output_that_breaks_its_schema_is_neither_charged_nor_shown(buyer, seller, provider):
    tool = seller.list_tool(provider.url, output_schema={"properties": {"answer": {"type": "integer"}}})
    provider.answers(200, {"answer": "worth paying for"})

    response = buyer.agent.post(tool, {})

    assert "answer" in expect(response, 502)["error"]
    assert "worth paying for" not in response.text
    assert buyer.money() == (1, 0)


def test_provider_that_never_answers_times_out_and_is_refunded(buyer, seller, provider):
    provider.hangs()
    tool = seller.list_tool(provider.url, max_timeout_seconds=1)

    result = expect(buyer.agent.post(tool, {}), 504, "provider_timeout")

    assert (result["status"], buyer.money()) == ("timeout", (1, 0))
    assert expect(buyer.get(tool), 200)["success_rate"] == 0


def test_timeout_that_the_caller_shortened_does_not_harm_the_tool(buyer, tool, provider):
    provider.hangs()
    expect(buyer.agent.post(tool + "?timeout_seconds=1", {}), 504, "caller_timeout")
    details = expect(buyer.get(tool), 200)
    assert (details["total_calls"], details["success_rate"]) == (1, None)


def test_caller_cannot_go_below_the_tools_minimum_timeout(buyer, seller, provider):
    tool = seller.list_tool(provider.url, min_timeout_seconds=30)
    assert "30" in expect(buyer.agent.post(tool + "?timeout_seconds=29", {}), 400)["error"]


def test_no_funds_is_402_in_credits(new_user, tool, provider):
    refusal = expect(new_user("0.0099").agent.post(tool, {}), 402, "insufficient_funds")
    assert (refusal["required"], refusal["balance"], provider.received) == (100, 99, [])


def test_free_tool_needs_no_funds(new_user, seller, provider):
    tool = seller.list_tool(provider.url, price_credits_per_call=0)
    assert expect(new_user().agent.post(tool, {}), 200)["credits_used"] == 0


def test_call_is_refused_when_the_price_has_risen_past_the_callers_limit(buyer, seller, tool):
    expect(buyer.agent.post(tool + "?max_price_credits=100", {}), 200)
    expect(seller.patch(tool, {"price_credits_per_call": 101}), 200)
    expect(buyer.agent.post(tool + "?max_price_credits=100", {}), 409, "price_exceeded")
    assert expect(buyer.agent.post(tool + "?max_price_credit=100", {}), 400)["field"] == "max_price_credit"
    assert buyer.money() == (1 - CENT, 0)


def test_json_passes_through_byte_for_byte(buyer, tool, provider):
    text = '{"z": 123456789012345678901234567890123456789012345, "a": [0.10, 1e400, -0.0], "": "", "r": "₹"}'

    response = buyer.agent.post(tool, data=text.encode())

    assert provider.received[0].body == text.encode()
    assert text in response.content.decode()
    assert text in buyer.agent.get(f"/api/jobs/{response.json()['job_id']}").content.decode()


def test_large_output_is_stored_and_read_back_whole(buyer, tool, provider):
    output = {"text": '"é' * 1_000_000}
    provider.answers(
        200, gzip.compress(json.dumps(output, ensure_ascii=False).encode()), {"Content-Encoding": "gzip"}
    )

    result = expect(buyer.agent.post(tool, {"padding": "x" * 2_000_000}), 200)

    assert result["output"] == output
    assert buyer.job(result["job_id"])["output"] == output


def test_output_past_the_limit_fails_the_job(buyer, tool, provider):
    provider.answers(200, {"text": "x" * 4 * 1024 * 1024})
    assert "larger than the limit" in expect(buyer.agent.post(tool, {}), 502)["error"]
    assert buyer.money() == (1, 0)


def test_call_is_settled_although_its_client_hangs_up(buyer, tool, provider, stack):
    arrived, gone = threading.Event(), threading.Event()
    provider.script = lambda _: (arrived.set(), gone.wait(), (200, {}))[-1]
    with socket.create_connection(("127.0.0.1", int(stack.url.rpartition(":")[2]))) as client:
        client.sendall(
            f"POST {tool} HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer {buyer.agent.token}\r\n\r\n".encode()
        )
        assert arrived.wait(30)
    gone.set()

    eventually(lambda: buyer.money() == (1 - CENT, 0))


def test_jobs_are_listed_newest_first_in_pages_without_outputs(buyer, seller, tool):
    made = [expect(buyer.agent.post(tool, {}), 200)["job_id"] for _ in range(7)]

    listed = buyer.agent.every("/api/jobs", "jobs", limit=3)
    sold = seller.every("/api/earnings/calls", "calls", limit=2)

    assert [job["job_id"] for job in listed] == [call["job_id"] for call in sold] == made[::-1]
    assert "output" not in listed[0]
    assert (sold[0]["caller_id"], sold[0]["earned_usd"]) == (buyer.id, "0.009")


def test_someone_elses_job_is_not_found(buyer, seller, tool):
    job_id = expect(buyer.agent.post(tool, {}), 200)["job_id"]
    expect(seller.agent.get(f"/api/jobs/{job_id}"), 404)
