"""Caps, allowlists, the kill switch and usage."""

import csv
import io
import itertools
import random
from collections import Counter
from datetime import UTC, datetime
from decimal import Decimal

import pytest
import time_machine

from tests.support.clients import Client, at_once, expect
from tests.support.faults import CONFLICT, LOST_REPLY, PASS
from toolbooth import clock
from toolbooth.budgets import budgets, windows

pytestmark = pytest.mark.usefixtures("early_in_an_hour")


def moment(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC)


@pytest.mark.parametrize("faults", [[PASS], [PASS, PASS, PASS, CONFLICT, LOST_REPLY]], ids=["calm", "faulty"])
def test_of_200_calls_racing_through_both_doors_against_a_cap_of_13_exactly_13_reach_the_provider(
    new_user, admin, tool, provider, dynamo, faults
):
    buyer = new_user("10")
    buyer.limit(caps_usd={"day": "0.139"})
    rng = random.Random(2)
    dynamo.inject(rng.choice(faults) for _ in itertools.count())

    replies = at_once(200, lambda n: buyer.purchase(tool) if n % 2 else buyer.agent.post(tool, {}))

    assert Counter((reply.status_code, reply.json().get("code")) for reply in replies) == {
        (200, None): 13,
        (402, "budget_exceeded"): 187,
    }
    assert (len(provider.received), buyer.spent()["day"], buyer.money()) == (13, "0.13", (Decimal("9.87"), 0))
    admin.assert_balanced()


@pytest.mark.parametrize(
    ("cap", "resets"),
    [
        ("hour", "2020-02-12T11:00:00"),
        ("day", "2020-02-13T00:00:00"),
        ("week", "2020-02-17T00:00:00"),
        ("month", "2020-03-01T00:00:00"),
    ],
)
def test_full_window_says_when_it_resets_and_then_does(buyer, tool, cap, resets):
    buyer.limit(caps_usd={cap: "0.01"})
    with time_machine.travel(moment("2020-02-12T10:30:00"), tick=False) as traveller:
        expect(buyer.agent.post(tool, {}), 200)
        traveller.move_to(moment(resets).timestamp() - 0.002)
        refusal = expect(buyer.agent.post(tool, {}), 402, "budget_exceeded")
        traveller.move_to(moment(resets))
        expect(buyer.agent.post(tool, {}), 200)
    assert (refusal["cap"], refusal["cap_usd"], refusal["resets_at"]) == (cap, "0.01", f"{resets}.000Z")


def test_windows_cross_the_end_of_a_year():
    ends = [
        clock.iso(window.ends_ms)[:13]
        for window in windows.at(clock.from_datetime(moment("2026-12-31T23:10")))
    ]
    assert ends == ["2027-01-01T00", "2027-01-01T00", "2027-01-04T00", "2027-01-01T00"]


def test_refund_after_midnight_goes_back_to_yesterday(buyer, tool, provider):
    buyer.limit(caps_usd={"day": "0.01"})
    with time_machine.travel(moment("2099-03-04T23:59:59"), tick=False) as traveller:
        provider.answers(202, {})
        expect(buyer.agent.post(tool, {}), 202)
        yesterday = windows.at(clock.now_ms())[1].name
        traveller.shift(2)
        provider.answers(200, {})
        expect(buyer.agent.post(tool, {}), 200)

        expect(provider.received[0].call_back({"status": "failed"}), 200)

        expect(buyer.agent.post(tool, {}), 402, "budget_exceeded")
    assert budgets.get(buyer.id, buyer.budget_id).spent_micros[yesterday] == 0


def test_ended_windows_do_not_pile_up(buyer, tool, later):
    for months in range(1, 5):
        with later(months * 40 * 24 * 3600):
            expect(buyer.agent.post(tool, {}), 200)
    assert len(budgets.get(buyer.id, buyer.budget_id).spent_micros) == 4


def test_call_cap_refuses_a_dearer_tool_and_zero_allows_only_free_ones(buyer, seller, tool, provider):
    buyer.limit(caps_usd={"call": "0.0099"})
    assert expect(buyer.agent.post(tool, {}), 402, "budget_exceeded")["cap"] == "call"
    buyer.limit(caps_usd={"call": None, "day": "0"})
    assert expect(buyer.agent.post(tool, {}), 402, "budget_exceeded")["cap"] == "day"
    expect(buyer.agent.post(seller.list_tool(provider.url, price_credits_per_call=0), {}), 200)


def test_holds_count_against_a_cap_and_refunds_do_not(buyer, tool, provider):
    for status in (500, 400, 202):
        provider.answers(status, {})
        buyer.agent.post(tool, {})
    assert set(buyer.spent().values()) == {"0.011"}


def test_new_cap_counts_what_was_spent_before_it_and_leaves_the_other_caps(buyer, tool):
    buyer.limit(caps_usd={"month": "5"})
    expect(buyer.agent.post(tool, {}), 200)

    caps = buyer.limit(caps_usd={"day": "0.015"})["caps_usd"]

    assert caps == {"call": None, "hour": None, "day": "0.015", "week": None, "month": "5.00"}
    expect(buyer.agent.post(tool, {}), 402)
    buyer.limit(caps_usd=None)
    expect(buyer.agent.post(tool, {}), 200)


def test_cap_that_is_lowered_while_a_call_is_reserving_stops_that_call(buyer, tool, provider, dynamo):
    dynamo.inject([lambda: buyer.limit(caps_usd={"hour": "0"})])
    expect(buyer.agent.post(tool, {}), 402, "budget_exceeded")
    assert provider.received == []


@pytest.mark.parametrize(
    ("rules", "field"),
    [
        ({"caps_usd": {"daily": "1"}}, "caps_usd.daily"),
        ({"caps_usd": {"day": "-1"}}, "caps_usd.day"),
        ({"caps_usd": "5"}, "caps_usd"),
        ({"allowed_tools": ["weather"]}, "allowed_tools.0"),
        ({"approval_above": "1"}, "approval_above"),
    ],
)
def test_bad_rule_is_refused_and_not_dropped(buyer, rules, field):
    assert expect(buyer.post("/api/budgets", {"name": "b", **rules}), 400)["field"] == field


@pytest.mark.parametrize(
    ("allowed", "status"),
    [(None, 200), ([], 403), (["{ref}"], 200), (["{owner}/*"], 200), (["{owner}/other", "{owner}x/*"], 403)],
)
def test_allowlist_holds_at_both_doors(buyer, seller, tool, allowed, status):
    ref = tool.removeprefix("/api/tools/")
    buyer.limit(
        allowed_tools=allowed and [each.format(ref=ref, owner=seller.username).upper() for each in allowed]
    )
    tool_id = expect(buyer.get(tool), 200)["id"]
    replies = [buyer.agent.post(tool, {}), buyer.purchase(tool), buyer.purchase(tool_id)]
    assert [reply.status_code for reply in replies] == [status] * 3


def test_agents_share_a_budget_until_one_is_moved(buyer, tool):
    budget = expect(buyer.post("/api/budgets", {"name": "Small", "caps_usd": {"day": "0.01"}}), 201)["budget"]
    made = [expect(buyer.post("/api/agents", {"name": n, "budget_id": budget["id"]}), 201) for n in "ab"]
    first, second = (Client(buyer.url, each["api_key"]) for each in made)
    expect(first.post(tool, {}), 200)
    expect(second.post(tool, {}), 402)

    expect(buyer.patch(f"/api/agents/{made[1]['agent']['id']}", {"budget_id": buyer.budget_id}), 200)

    expect(second.post(tool, {}), 200)
    assert [each["agent_count"] for each in buyer.every("/api/budgets", "budgets")] == [1, 2]


def test_budget_can_be_deleted_once_unused_and_its_pending_job_is_still_refunded(buyer, tool, provider):
    budget_id = expect(buyer.post("/api/budgets", {"name": "Brief"}), 201)["budget"]["id"]
    made = expect(buyer.post("/api/agents", {"name": "a", "budget_id": budget_id}), 201)
    agent = Client(buyer.url, made["api_key"])
    provider.answers(202, {})
    expect(agent.post(tool, {}), 202)
    expect(buyer.delete(f"/api/budgets/{budget_id}"), 409, "budget_in_use")
    expect(buyer.delete(f"/api/budgets/{buyer.budget_id}"), 409)

    expect(buyer.post(f"/api/agents/{made['agent']['id']}/revoke"), 200)
    expect(buyer.delete(f"/api/budgets/{budget_id}"), 200)

    expect(provider.received[0].call_back({"status": "failed"}), 200)
    expect(agent.post(tool, {}), 403, "agent_revoked")
    assert (buyer.money(), len(buyer.every("/api/budgets", "budgets"))) == ((1, 0), 1)


def test_kill_switch_holds_from_the_very_next_call_at_every_door(buyer, tool, provider):
    switch = f"/api/agents/{buyer.agent_id}"

    def calls():
        replay = buyer.agent.post(tool, {}, headers={"Idempotency-Key": "k"})
        return {(reply.status_code, reply.json().get("code")) for reply in (replay, buyer.purchase(tool))}

    assert calls() == {(200, None)}  # Everything that can be cached now is.
    assert expect(buyer.post(f"{switch}/pause"), 200)["agent"]["status"] == "paused"
    assert calls() == {(403, "agent_paused")}
    expect(buyer.post(f"{switch}/resume"), 200)
    assert calls() == {(200, None)}
    expect(buyer.post(f"{switch}/revoke"), 200)
    expect(buyer.post(f"{switch}/revoke"), 200)
    expect(buyer.post(f"{switch}/resume"), 409, "agent_revoked")
    assert calls() == {(403, "agent_revoked")}
    assert len(provider.received) == 3


def test_usage_is_by_day_agent_and_tool(buyer, seller, tool, provider):
    other_tool = seller.list_tool(provider.url, slug="z", price_credits_per_call=7)
    for day, called in (("01", tool), ("02", tool), ("02", tool), ("02", other_tool), ("03", tool)):
        with time_machine.travel(moment(f"2099-05-{day}T12:00")):
            expect(buyer.agent.post(called, {}), 200)

    rows = buyer.every("/api/usage", "usage", limit=1, **{"from": "2099-05-02", "to": "2099-05-02"})

    assert [
        (row["day"], row["agent_id"], f"/api/tools/{row['tool']}", row["calls"], row["spent_usd"])
        for row in rows
    ] == [
        ("2099-05-02", buyer.agent_id, tool, 2, "0.02"),
        ("2099-05-02", buyer.agent_id, other_tool, 1, "0.0007"),
    ]
    assert len(buyer.every("/api/usage", "usage", to="2099-05-30")) == 4
    assert expect(buyer.get("/api/usage", to="05/02/2099"), 400)["field"] == "to"


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ('=HYPERLINK("x","y")', '\'=HYPERLINK("x","y")'),
        *[(f"{sign}1", f"'{sign}1") for sign in "+-@"],
        ("a;=1+1", "a;'=1+1"),
        ('Café, "the" bot - 2', 'Café, "the" bot - 2'),
    ],
)
def test_name_stays_text_in_the_csv(buyer, tool, name, cell):
    expect(buyer.patch(f"/api/agents/{buyer.agent_id}", {"name": name}), 200)
    expect(buyer.agent.post(tool, {}), 200)

    response = buyer.get("/api/usage", format="csv")

    [row] = csv.DictReader(io.StringIO(response.text))
    assert (row["agent_name"], row["calls"], row["spent_usd"]) == (cell, "1", "0.01")
    assert buyer.request("GET", "/api/usage", headers={"Accept": "text/csv"}).text == response.text
    assert buyer.every("/api/usage", "usage")[0]["agent_name"] == name
