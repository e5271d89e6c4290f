"""A call above the threshold waits for its owner's yes, and then passes once."""

from collections import Counter

import pytest

from tests.support.clients import Client, at_once, expect, ref

INPUT = {"to": "ops@example.com", "amount": 5}
DAY = 24 * 3600


@pytest.fixture
def asked(buyer, tool):
    """The path of the request that a refused call has opened."""
    buyer.limit(approval_above_usd="0.005")
    return "/api/approvals/" + expect(buyer.agent.post(tool, INPUT), 403, "approval_required")["approval_id"]


@pytest.fixture
def approved(buyer, asked):
    expect(buyer.post(asked, {"decision": "approve"}), 200)
    return asked


def test_call_at_the_threshold_needs_no_approval(buyer, tool):
    buyer.limit(approval_above_usd="0.01")
    expect(buyer.agent.post(tool, INPUT), 200)


def test_owner_sees_what_is_asked_and_nothing_is_held(buyer, tool, provider, asked):
    approval = expect(buyer.get(asked), 200)["approval"]
    assert (approval["status"], approval["input"], approval["price_usd"]) == ("pending", INPUT, "0.01")
    assert (provider.received, buyer.money(), buyer.spent()["day"]) == ([], (1, 0), "0.00")


def test_asking_at_once_through_both_doors_opens_one_request(buyer, tool):
    buyer.limit(approval_above_usd="0")
    replies = at_once(12, lambda n: buyer.purchase(tool, INPUT) if n % 2 else buyer.agent.post(tool, INPUT))
    [approval] = buyer.every("/api/approvals", "approvals", status="pending")
    assert {expect(reply, 403)["approval_id"] for reply in replies} == {approval["id"]}


def test_agent_can_neither_approve_its_request_nor_raise_its_cap(buyer, tool, asked):
    expect(buyer.agent.post(asked, {"decision": "approve"}), 403, "login_required")
    expect(buyer.agent.patch(f"/api/budgets/{buyer.budget_id}", {"approval_above_usd": None}), 403)
    expect(buyer.agent.patch(f"/api/budgets/{buyer.budget_id}", {"caps_usd": {"day": "99"}}), 403)
    expect(buyer.agent.post(tool, INPUT), 403, "approval_required")


def test_of_racing_approved_calls_one_passes(buyer, tool, provider, approved):
    replies = at_once(10, lambda _: buyer.agent.post(tool, dict(reversed(INPUT.items()))))

    assert (Counter(reply.status_code for reply in replies), len(provider.received)) == ({200: 1, 403: 9}, 1)
    again, used = buyer.every("/api/approvals", "approvals")
    assert (again["status"], used["status"]) == ("pending", "used")
    assert buyer.job(used["job_id"])["status"] == "success"


def test_approval_covers_only_that_agent_tool_input_and_price(buyer, seller, tool, provider, approved):
    other_agent = Client(buyer.url, expect(buyer.post("/api/agents", {"name": "b"}), 201)["api_key"])
    expect(other_agent.post(tool, INPUT), 403)
    expect(buyer.agent.post(seller.list_tool(provider.url), INPUT), 403)
    expect(buyer.agent.post(tool, {**INPUT, "amount": 500}), 403)
    expect(seller.patch(tool, {"price_credits_per_call": 101}), 200)
    expect(buyer.agent.post(tool, INPUT), 403)

    expect(seller.patch(tool, {"price_credits_per_call": 100}), 200)
    expect(buyer.purchase(tool, INPUT), 200)


def test_approval_lifts_no_cap_and_is_not_used_up_by_one(buyer, tool, approved):
    buyer.limit(caps_usd={"day": "0"})
    expect(buyer.agent.post(tool, INPUT), 402)
    buyer.limit(caps_usd=None)
    expect(buyer.agent.post(tool, INPUT), 200)


def test_retry_of_an_approved_call_is_replayed_and_asks_nothing(buyer, tool, approved):
    for _ in range(2):
        expect(buyer.agent.post(tool, INPUT, headers={"Idempotency-Key": "k"}), 200)
    assert len(buyer.every("/api/approvals", "approvals")) == 1


def test_denial_stands_for_a_day(buyer, tool, asked, later):
    expect(buyer.post(asked, {"decision": "deny"}), 200)
    expect(buyer.post(asked, {"decision": "approve"}), 409, "already_decided")
    expect(buyer.agent.post(tool, INPUT), 403, "approval_denied")
    with later(DAY + 1):
        expect(buyer.agent.post(tool, INPUT), 403, "approval_required")


def test_yes_lapses_after_a_day(buyer, tool, approved, later, sweep):
    with later(DAY + 1):
        assert expect(buyer.agent.post(tool, INPUT), 403)["approval_id"] not in approved
        sweep()
    assert len(buyer.every("/api/approvals", "approvals", status="expired")) == 1


def test_large_input_is_shown_whole_but_not_in_the_list(buyer, tool):
    buyer.limit(approval_above_usd="0")
    large = {"text": "x" * 1_000_000}
    approval_id = expect(buyer.agent.post(tool, large), 403)["approval_id"]
    assert expect(buyer.get(f"/api/approvals/{approval_id}"), 200)["approval"]["input"] == large
    assert len(buyer.get("/api/approvals").content) < 2000


@pytest.mark.parametrize("credits", [0, 100])
@pytest.mark.parametrize("by", ["class", "tool", "seller"])
def test_budget_can_ask_for_approval_by_class_or_by_tool_whatever_the_price(
    buyer, seller, new_user, provider, by, credits
):
    grave = seller.list_tool(provider.url, price_credits_per_call=credits, action_class="destruction")
    mild = new_user().list_tool(provider.url, action_class="reads")
    named = {"tool": ref(grave), "seller": f"{seller.username}/*"}.get(by)
    buyer.limit(**({"approval_tools": [named]} if named else {"approval_classes": ["destruction"]}))

    expect(buyer.agent.post(mild, {}), 200)
    approval_id = expect(buyer.agent.post(grave, {}), 403)["approval_id"]
    expect(buyer.post(f"/api/approvals/{approval_id}", {"decision": "approve"}), 200)

    assert [buyer.agent.post(grave, {}).status_code for _ in range(2)] == [200, 403]
    buyer.limit(approval_tools=None, approval_classes=None)
    expect(buyer.agent.post(grave, {}), 200)


def test_budgets_approval_by_class_covers_proxied_calls_too(buyer, provider):
    api = buyer.connect(provider, "plain", auth={"type": "bearer"})
    buyer.limit(approval_classes=["writes"])
    assert (api.get("/things").status_code, api.post("/things", {}).status_code) == (200, 403)
    assert (len(buyer.pending_approvals()), len(provider.received)) == (1, 1)
