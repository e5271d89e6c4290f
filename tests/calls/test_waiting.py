"""The kill switch stops a call that is still waiting to reserve."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.clients import eventually, expect
from tests.support.faults import CONFLICT, PASS, THROTTLED
from toolbooth import clock
from toolbooth.accounts import callers
from toolbooth.calls import reservation
from toolbooth.lanes import purses
from toolbooth.ledger import wallets
from toolbooth.storage import writes


@pytest.mark.parametrize(("revoked", "status"), [("agent", 403), ("key", 401)])
def test_none_of_20_calls_that_wait_for_a_recall_reaches_the_provider_after_a_revocation(
    buyer, tool, provider, monkeypatch, revoked, status
):
    identified, identify = [], callers.identify
    monkeypatch.setattr(callers, "identify", lambda key: (identify(key), identified.append(key))[0])
    writes.commit(purses.bar(buyer.id, clock.now_ms() + clock.MINUTE))

    with ThreadPoolExecutor(20) as pool:
        calls = [pool.submit(buyer.agent.post, tool, {}) for _ in range(20)]
        eventually(lambda: len(identified) == 20)
        agent = f"/api/agents/{buyer.agent_id}"
        [key] = buyer.every(f"{agent}/keys", "keys")
        expect(
            buyer.post(f"{agent}/revoke")
            if revoked == "agent"
            else buyer.delete(f"{agent}/keys/{key['id']}"),
            200,
        )
        writes.commit(purses.bar(buyer.id, 0))

    assert {call.result().status_code for call in calls} == {status}
    assert (provider.received, wallets.get(buyer.id).balance_micros(0), buyer.spent()["day"]) == (
        [],
        10**6,
        "0.00",
    )


@pytest.fixture
def paused_while_reserving(buyer, dynamo, monkeypatch):
    """The next call's agent is paused after it was identified, and its hold then meets this fault."""
    reserve = reservation.reserve

    def arm(fault):
        def late(*arguments, **more):
            monkeypatch.setattr(reservation, "reserve", reserve)
            expect(buyer.post(f"/api/agents/{buyer.agent_id}/pause"), 200)
            dynamo.inject([fault])
            return reserve(*arguments, **more)

        monkeypatch.setattr(reservation, "reserve", late)

    return arm


@pytest.mark.parametrize("fault", [CONFLICT, THROTTLED])
@pytest.mark.parametrize("door", ["tool", "proxy"])
def test_call_that_was_paused_while_it_retried_is_not_sent_or_sold_and_keeps_its_key(
    buyer, seller, tool, provider, paused_while_reserving, fault, door
):
    gpt = buyer.connect(provider, "openai")
    headers = {"Idempotency-Key": "once", "X-AgentRoot-Idempotency-Key": "once"}

    def call():
        if door == "tool":
            return buyer.agent.post(tool, {}, headers=headers)
        return gpt.post("/v1/chat/completions", {"model": "gpt-4o"}, headers=headers)

    paused_while_reserving(fault)
    assert call().status_code == 403
    expect(buyer.post(f"/api/agents/{buyer.agent_id}/resume"), 200)

    assert (provider.received, buyer.money(), buyer.spent()["day"]) == ([], (1, 0), "0.00")
    assert seller.every("/api/earnings/calls", "calls") == []
    assert (call().status_code, len(provider.received)) == (200, 1)


def test_run_that_was_stopped_at_its_price_is_recorded_as_ended(buyer, aimock, paused_while_reserving):
    hosted = buyer.host(aimock.model, price_per_run_cents=5)
    paused_while_reserving(CONFLICT)
    assert hosted.post("", {"input": "Hi"}).status_code == 403
    assert [run["status"] for run in buyer.every(f"{hosted.path}/runs", "runs")] == ["error"]


def test_call_that_gathers_from_the_lanes_reads_the_kill_switch_again(
    buyer, seller, tool, provider, dynamo, paused_while_reserving
):
    dynamo.inject([CONFLICT] * 3)
    expect(buyer.agent.post(tool, {}), 200)
    dear = seller.list_tool(provider.url, price_credits_per_call=9500)
    paused_while_reserving(PASS)
    assert (buyer.agent.post(dear, {}).status_code, len(provider.received)) == (403, 1)
