"""A busy account's calls spread over lanes, and its money, caps and reports stay exact."""

from collections import Counter
from decimal import Decimal

import pytest

from tests.support.clients import at_once, expect, from_now, ref
from tests.support.faults import CONFLICT, LOST_REPLY, PASS, Conflict
from toolbooth import clock, lanes
from toolbooth.budgets import budgets
from toolbooth.lanes import closing, rooms
from toolbooth.ledger import wallets
from toolbooth.storage import table, writes

JAM = [CONFLICT] * 3

pytestmark = pytest.mark.usefixtures("early_in_an_hour")


@pytest.fixture
def open_lane(dynamo, tool, monkeypatch):
    """Make a call that keeps conflicting, and so opens a purse and a room. Each later one doubles them."""
    monkeypatch.setattr(lanes, "FIRST_OPENED", 1)

    def call(user):
        before = len(lanes_of(user))
        dynamo.inject(JAM)
        expect(user.agent.post(tool, {}), 200)
        assert len(lanes_of(user)) > before

    return call


def lanes_of(user):
    return wallets.without_purses(user.id).lanes


def rooms_of(user):
    return budgets.get(user.id, user.budget_id).lanes


def test_calls_that_conflict_come_to_share_no_item_and_stop_exactly_at_the_cap(
    new_user, admin, seller, tool, provider, dynamo, sweep
):
    buyer = new_user("100")
    buyer.limit(caps_usd={"day": "2"})
    dynamo.lock_items(seconds=0.05)

    replies = at_once(8, lambda _: [buyer.agent.post(tool, {}).status_code for _ in range(15)])

    # With no lanes, the wallet would have been written twice for each call.
    assert max(dynamo.writes.values()) < 120
    dynamo.lock_items(seconds=0)
    replies += at_once(8, lambda _: [buyer.agent.post(tool, {}).status_code for _ in range(12)])
    assert Counter(status for each in replies for status in each) == {200: 200, 402: 16}
    assert (len(provider.received), buyer.spent()["day"], buyer.money()) == (200, "2.00", (98, 0))
    sweep()  # A provider's own request collects only so many of a tally's shards.
    assert seller.money() == (Decimal("1.8"), 0)
    admin.assert_balanced()


def test_call_in_a_lane_takes_three_round_trips_and_leaves_the_wallet_and_budget_alone(
    buyer, tool, dynamo, open_lane
):
    open_lane(buyer)
    dynamo.lock_items(seconds=0)
    dynamo.operations.clear()

    expect(buyer.agent.post(tool, {}), 200)

    assert [each for each in dynamo.operations if each != "GetItem"] == [
        "BatchGetItem",
        *["TransactWriteItems"] * 2,
    ]
    assert [key for key in dynamo.writes if key[0] in (f"ACCOUNT#{buyer.id}", f"LEDGER#{buyer.id}")] == []


def test_every_report_is_the_same_with_lanes_open_as_after_they_close(
    new_user, admin, seller, tool, provider, open_lane, sweep, later
):
    buyer, other = new_user("10"), seller.list_tool(provider.url)
    for path in (tool, other, other):
        expect(buyer.agent.post(path, {}), 200)
        open_lane(buyer)
    provider.answers(500)
    expect(buyer.agent.post(tool, {}), 502)

    def reports():
        admin.assert_balanced()
        history = expect(buyer.agent.get("/credits/history"), 200)
        lists = [buyer.every(f"/api/{name}", name, limit=1) for name in ("usage", "jobs", "grants")]
        return buyer.money(), buyer.spent(), buyer.every("/api/ledger", "entries", limit=4), *lists, history

    money, spent, entries, usage, jobs, [grant], _ = before = reports()

    assert (money, set(spent.values()), grant["remaining_usd"]) == ((Decimal("9.94"), 0), {"0.06"}, "9.94")
    assert [entry["kind"] for entry in entries] == ["release", "hold", *["charge", "hold"] * 6, "grant"]
    assert (len(usage), len(jobs)) == (2, 7)
    assert {row["tool"]: (row["calls"], row["spent_usd"]) for row in usage} == {
        ref(tool): (5, "0.04"),
        ref(other): (2, "0.02"),
    }
    with later(151):
        sweep()
    assert (lanes_of(buyer), reports()) == ({}, before)


def test_call_that_needs_what_the_lanes_hold_gets_it_and_a_dearer_one_is_told_the_true_balance(
    buyer, seller, provider, open_lane
):
    thrifty = expect(buyer.post("/api/budgets", {"name": "Other"}), 201)["budget"]["id"]
    open_lane(buyer)
    expect(buyer.patch(f"/api/agents/{buyer.agent_id}", {"budget_id": thrifty}), 200)

    refused = buyer.agent.post(seller.list_tool(provider.url, price_credits_per_call=9901), {})
    assert ("the balance is $0.99." in expect(refused, 402)["error"], len(lanes_of(buyer))) == (True, 1)

    expect(buyer.agent.post(seller.list_tool(provider.url, price_credits_per_call=9900), {}), 200)
    assert buyer.money() == (0, 0)


@pytest.mark.parametrize("caps", [{"hour": "0.02"}, {"call": "0.001"}])
def test_cap_that_is_lowered_holds_in_a_lane_that_was_open(buyer, tool, open_lane, caps):
    open_lane(buyer)
    buyer.limit(caps_usd=caps)
    statuses = [buyer.agent.post(tool, {}).status_code for _ in range(2)]
    assert statuses == [200 if "hour" in caps else 402, 402]


def test_lane_serves_no_hour_but_its_own(buyer, tool, open_lane, later):
    open_lane(buyer)
    with later(3600):
        expect(buyer.agent.post(tool, {}), 200)
        assert buyer.spent()["hour"] == "0.01"


def test_hold_that_outlives_its_lane_and_its_budget_is_released(
    buyer, admin, tool, provider, open_lane, sweep, later
):
    brief = expect(buyer.post("/api/budgets", {"name": "Brief"}), 201)["budget"]["id"]
    expect(buyer.patch(f"/api/agents/{buyer.agent_id}", {"budget_id": brief}), 200)
    open_lane(buyer)
    provider.answers(202, {})
    expect(buyer.agent.post(tool, {}), 202)
    expect(buyer.patch(f"/api/agents/{buyer.agent_id}", {"budget_id": buyer.budget_id}), 200)
    assert buyer.delete(f"/api/budgets/{brief}").ok
    with later(151):
        sweep()
        assert (buyer.money(), lanes_of(buyer)) == ((Decimal("0.98"), Decimal("0.01")), {})

        expect(provider.received[-1].call_back({"status": "failed"}), 200)

        assert buyer.money() == (Decimal("0.99"), 0)
        admin.assert_balanced()


def test_credit_in_a_lane_expires_with_its_grant(new_user, admin, tool, open_lane, sweep, later):
    buyer = new_user()
    admin.grant(buyer, "1", expires_at=from_now(10))
    open_lane(buyer)
    with later(11):
        sweep()
        assert (buyer.money(), len(lanes_of(buyer))) == ((0, 0), 1)
        expect(buyer.agent.post(tool, {}), 402)
    with later(151):
        sweep()
    assert [grant["withdrawn_usd"] for grant in buyer.every("/api/grants", "grants")] == ["0.99"]
    expired = [entry["legs_usd"].get("expired", 0) for entry in buyer.every("/api/ledger", "entries")]
    assert sum(map(Decimal, expired)) == Decimal("0.99")
    admin.assert_balanced()


@pytest.mark.usefixtures("impatient")
@pytest.mark.parametrize("terms", [{}, {"expires_at": "2099-01-01T00:00:00Z"}])
def test_revoking_a_grant_empties_the_lanes_while_calls_wait(new_user, admin, tool, dynamo, open_lane, terms):
    buyer = new_user()
    grant = admin.grant(buyer, "1", **terms)
    open_lane(buyer)
    meanwhile = []
    dynamo.inject([PASS, PASS, lambda: meanwhile.append(buyer.agent.post(tool, {}).status_code)])
    expect(admin.post(f"/api/admin/grants/{grant['id']}/revoke"), 200)
    expect(buyer.agent.post(tool, {}), 402)
    assert (buyer.money(), meanwhile) == ((0, 0), [503])
    admin.assert_balanced()


def test_payout_takes_earnings_out_of_the_lanes(buyer, admin, new_user, provider, open_lane):
    earner = new_user()
    expect(buyer.agent.post(earner.list_tool(provider.url, price_credits_per_call=10_000), {}), 200)
    assert earner.money() == (Decimal("0.9"), 0)
    open_lane(earner)
    payout = expect(earner.post("/api/payouts", {}), 201)["payout"]
    expect(admin.post(f"/api/admin/payouts/{payout['id']}", {"status": "paid"}), 200)
    assert (payout["amount_usd"], earner.money()) == ("0.89", (0, 0))


def test_room_that_is_only_lent_sets_off_no_warning(new_user, tool, receiver, open_lane):
    buyer = new_user("10")
    buyer.limit(caps_usd={"day": "1.2"})
    path, _ = buyer.subscribe(receiver, "budget.threshold")
    for _ in range(4):
        open_lane(buyer)
    assert 720_000 < sum(rooms_of(buyer).values()) < 850_000
    buyer.limit(caps_usd={"day": "0.9"})  # What is spent and lent is past 80% of this.
    expect(buyer.agent.post(tool, {}), 200)
    assert buyer.every(f"{path}/deliveries", "deliveries") == []


def test_call_whose_reply_was_lost_does_not_move_to_a_lane_and_pay_again(buyer, tool, dynamo):
    dynamo.inject([LOST_REPLY, *JAM])
    expect(buyer.agent.post(tool, {}), 200)
    assert (buyer.money(), lanes_of(buyer)) == ((Decimal("0.99"), 0), {})


def test_settling_that_keeps_conflicting_is_counted_once(buyer, seller, tool, dynamo):
    for faults in ([], [PASS, *JAM]):
        dynamo.inject(faults)
        expect(buyer.agent.post(tool, {}), 200)
    assert [row["calls"] for row in buyer.every("/api/usage", "usage")] == [2]
    assert seller.money() == (Decimal("0.018"), 0)


def test_calls_leave_lanes_that_no_longer_serve_or_are_too_small_to_the_sweeper(
    new_user, seller, tool, provider, dynamo, open_lane
):
    buyer, dear = new_user("100"), seller.list_tool(provider.url, price_credits_per_call=20_000)
    open_lane(buyer)
    before = lanes_of(buyer)
    expect(buyer.agent.post(dear, {}), 200)
    buyer.limit(name="Renamed")
    dynamo.operations.clear()
    expect(buyer.agent.post(tool, {}), 200)
    assert (lanes_of(buyer), dynamo.operations.count("TransactWriteItems")) == (before, 2)


def test_call_that_costs_more_than_its_bound_and_passes_a_cap_stops_every_lane(seller, provider, dynamo):
    gpt = seller.connect(provider, "openai")
    seller.limit(caps_usd={"day": "1"})
    chat = {"model": "gpt-4o", "messages": [], "max_tokens": 100}
    provider.answers(200, {"usage": {"prompt_tokens": 1, "completion_tokens": 1}})
    for _ in range(3):
        dynamo.inject(JAM)
        expect(gpt.post("/v1/chat/completions", chat), 200)
    provider.answers(200, {"usage": {"prompt_tokens": 20_000_000, "completion_tokens": 1}})

    statuses = [gpt.post("/v1/chat/completions", chat).status_code for _ in range(3)]

    assert (len(rooms_of(seller)), lanes_of(seller), statuses) == (16, {}, [200, 402, 402])


def test_owner_is_not_asked_about_a_call_that_a_drained_lane_could_not_pay_for(
    new_user, seller, tool, provider, open_lane
):
    buyer = new_user("0.32")
    buyer.limit(approval_above_usd="0.15")
    open_lane(buyer)
    for credits in (1500, 100):
        expect(buyer.agent.post(seller.list_tool(provider.url, price_credits_per_call=credits), {}), 200)
    expect(buyer.agent.post(seller.list_tool(provider.url, price_credits_per_call=1600), {}), 402)
    assert buyer.pending_approvals() == []


def test_earnings_pay_for_a_call_when_a_lane_has_spent_the_rest(buyer, new_user, seller, provider, open_lane):
    open_lane(buyer)
    expect(new_user("1").agent.post(buyer.list_tool(provider.url, price_credits_per_call=1000), {}), 200)
    expect(buyer.agent.post(seller.list_tool(provider.url, price_credits_per_call=10_000), {}), 200)
    assert buyer.money() == (Decimal("0.08"), 0)


def test_level_that_is_passed_in_a_lane_is_announced_when_it_closes(
    new_user, seller, provider, receiver, open_lane, sweep, later
):
    buyer = new_user("10")
    buyer.limit(caps_usd={"day": "1.6"})
    path, _ = buyer.subscribe(receiver, "budget.threshold")
    expect(buyer.agent.post(seller.list_tool(provider.url, price_credits_per_call=12_000), {}), 200)
    open_lane(buyer)
    expect(buyer.agent.post(seller.list_tool(provider.url, price_credits_per_call=1000), {}), 200)
    assert buyer.every(f"{path}/deliveries", "deliveries") == []
    with later(151):
        sweep()
        assert len(buyer.every(f"{path}/deliveries", "deliveries")) == 1


def test_purse_that_a_restore_lost_is_named_by_the_audit_and_stops_no_call(buyer, admin, tool, open_lane):
    open_lane(buyer)
    purse = table.require(wallets.Wallet, wallets.key(buyer.id, *lanes_of(buyer)))
    writes.commit(writes.delete(purse.key))
    try:
        expect(buyer.agent.post(tool, {}), 200)
        assert {problem.partition(":")[0] for problem in admin.audit()["problems"]} == {buyer.username}
    finally:
        writes.commit(writes.put(purse))


@pytest.mark.parametrize("gone", ["credit", "room", None])
def test_lane_is_not_lent_what_has_been_spent_since_it_was_planned(new_user, seller, provider, gone):
    buyer = new_user("1" if gone == "credit" else "10")
    buyer.limit(caps_usd={"day": "1" if gone == "room" else "10"})
    wallet, budget = wallets.without_purses(buyer.id), budgets.get(buyer.id, buyer.budget_id)
    expect(buyer.agent.post(seller.list_tool(provider.url, price_credits_per_call=9500), {}), 200)

    lanes.Search(10_000, clock.now_ms(), needs_credit=True).open(wallet, budget)

    assert (bool(lanes_of(buyer)), bool(rooms_of(buyer))) == (gone != "credit", gone != "room")


@pytest.mark.parametrize("closer", ["call", "sweeper", "late sweeper"])
def test_levels_passed_in_a_lane_are_announced_once_whoever_closes_it(
    new_user, seller, tool, provider, receiver, open_lane, sweep, later, closer
):
    buyer = new_user("10")
    buyer.limit(caps_usd={"hour": "0.40"})
    webhook, _ = buyer.subscribe(receiver, "budget.threshold")
    open_lane(buyer)
    expect(buyer.agent.post(seller.list_tool(provider.url, price_credits_per_call=2400), {}), 200)
    assert [buyer.agent.post(tool, {}).status_code for _ in range(15)] == [200] * 15

    for _ in range(2):
        if closer == "call":
            expect(buyer.agent.post(tool, {}), 402)
        else:
            with later(151 if closer == "sweeper" else 3700):
                sweep()

    told = buyer.every(f"{webhook}/deliveries", "deliveries")
    assert sorted(each["body"]["data"]["percent"] for each in told) == [80, 100]


@pytest.mark.parametrize("crowded", ["wallet", "budget"])
def test_lanes_open_only_where_the_calls_conflict(new_user, tool, dynamo, crowded):
    buyer = new_user("10")
    key = wallets.key(buyer.id) if crowded == "wallet" else budgets.key(buyer.id, buyer.budget_id)
    dynamo.inject([Conflict([key])] * 3)
    expect(buyer.agent.post(tool, {}), 200)
    assert (len(lanes_of(buyer)), len(rooms_of(buyer))) == ((4, 0) if crowded == "wallet" else (0, 4))


def test_purse_serves_every_budget_and_every_hour(buyer, tool, dynamo, open_lane, later):
    open_lane(buyer)
    other = expect(buyer.post("/api/budgets", {"name": "Other"}), 201)["budget"]["id"]
    expect(buyer.patch(f"/api/agents/{buyer.agent_id}", {"budget_id": other}), 200)
    dynamo.lock_items(seconds=0)
    with later(3600):
        expect(buyer.agent.post(tool, {}), 200)
    assert (dynamo.writes[wallets.key(buyer.id, *lanes_of(buyer))], dynamo.writes[wallets.key(buyer.id)]) == (
        2,
        0,
    )


@pytest.mark.parametrize("short_of", ["credit", "room"])
def test_dear_call_gathers_what_it_needs_while_small_ones_go_on_in_their_lanes(
    new_user, admin, seller, tool, provider, dynamo, open_lane, short_of
):
    buyer = new_user("100" if short_of == "credit" else "1000")
    buyer.limit(caps_usd={"day": "100" if short_of == "room" else "1000"})
    for _ in range(5):
        open_lane(buyer)
    before, dear = (
        (lanes_of(buyer).keys(), rooms_of(buyer).keys()),
        seller.list_tool(provider.url, price_credits_per_call=950_000),
    )
    small = []
    dynamo.inject([PASS, lambda: small.append(buyer.agent.post(tool, {}).status_code)])

    expect(buyer.agent.post(dear, {}), 200)

    assert (small, (lanes_of(buyer).keys(), rooms_of(buyer).keys())) == ([200], before)
    assert (buyer.spent()["day"], buyer.money()[0] % 100) == ("95.06", Decimal("4.94"))
    admin.assert_balanced()


def test_what_a_dear_call_has_gathered_is_not_lent_again_at_once(new_user, tool, dynamo, open_lane, later):
    buyer = new_user("100")
    open_lane(buyer)
    with later(0, tick=False):
        closing.gather_credit(buyer.id, [wallets.POOLED], 100_000)
        closing.gather_room(budgets.get(buyer.id, buyer.budget_id), 100_000)
        dynamo.inject(JAM)
        expect(buyer.agent.post(tool, {}), 200)
    assert (len(lanes_of(buyer)), len(rooms_of(buyer))) == (1, 1)


def test_balance_and_spending_are_exact_though_lanes_are_cut_between_two_reads(
    new_user, open_lane, monkeypatch
):
    buyer, get_all = new_user("100"), table.get_all
    open_lane(buyer)
    budget = budgets.get(buyer.id, buyer.budget_id)

    def after_a_cut(*arguments):
        monkeypatch.setattr(table, "get_all", get_all)
        closing.gather_credit(buyer.id, [wallets.POOLED], 0)
        closing.gather_room(budget, 0)
        return get_all(*arguments)

    monkeypatch.setattr(table, "get_all", after_a_cut)
    assert wallets.get(buyer.id).balance_micros(0) == 99_990_000
    assert set(rooms.deducted(budget).spent_micros.values()) == {10_000}


def test_refund_moves_to_another_room_and_purse_when_its_own_are_crowded(
    new_user, admin, tool, provider, dynamo
):
    buyer = new_user("10")
    dynamo.inject(JAM)
    expect(buyer.agent.post(tool, {}), 200)
    provider.answers(500)
    dynamo.lock_items(seconds=0)
    dynamo.inject([PASS, *JAM * 3])

    expect(buyer.agent.post(tool, {}), 502)

    assert [key for key in dynamo.writes if key[0] == f"ACCOUNT#{buyer.id}"] == []
    assert (buyer.money(), buyer.spent()["day"]) == ((Decimal("9.99"), 0), "0.01")
    admin.assert_balanced()


def test_tally_is_spread_only_once_it_is_crowded_itself(buyer, tool, dynamo, open_lane):
    open_lane(buyer)
    dynamo.lock_items(seconds=0)

    def tallies_written():
        for _ in range(12):
            expect(buyer.agent.post(tool, {}), 200)
        return [key for key in dynamo.writes if key[1].startswith("TALLY#")]

    [tally] = tallies_written()
    dynamo.inject([PASS, *[Conflict([tally])] * 3])
    assert 1 < len(tallies_written()) <= 4
    assert [row["calls"] for row in buyer.every("/api/usage", "usage")] == [25]


def test_room_goes_on_serving_when_its_budget_is_edited(buyer, tool, dynamo, open_lane):
    open_lane(buyer)
    buyer.limit(name="Renamed", caps_usd={"day": "1000"})
    dynamo.lock_items(seconds=0)
    expect(buyer.agent.post(tool, {}), 200)
    assert dynamo.writes[rooms.key(*rooms_of(buyer))] == 1


def test_lanes_that_no_longer_serve_make_way_for_new_ones(buyer, tool, dynamo, open_lane, later, monkeypatch):
    monkeypatch.setattr(lanes, "MAX_OPEN", 1)
    open_lane(buyer)
    [old] = rooms_of(buyer)
    with later(3600):
        dynamo.inject([Conflict([budgets.key(buyer.id, buyer.budget_id)])] * 3)
        expect(buyer.agent.post(tool, {}), 200)
    assert old not in rooms_of(buyer)


@pytest.mark.parametrize(("usd", "paid_credit_left"), [(95, "100.00"), (120, "79.96")])
def test_dear_call_spends_an_expiring_grant_out_of_its_purses_before_later_credit(
    new_user, admin, seller, provider, open_lane, usd, paid_credit_left
):
    buyer = new_user("100")
    admin.grant(buyer, "100", expires_at=from_now(3000))
    for _ in range(4):
        open_lane(buyer)
    expect(buyer.agent.post(seller.list_tool(provider.url, price_credits_per_call=usd * 10_000), {}), 200)
    assert buyer.every("/api/grants", "grants")[-1]["remaining_usd"] == paid_credit_left


def test_no_purse_opens_while_a_grant_is_being_revoked(buyer):
    wallet = wallets.without_purses(buyer.id)
    with lanes.recalled(buyer.id, always_waiting=True):
        lanes.Search(10_000, clock.now_ms(), needs_credit=True).open(wallet, None)
    assert lanes_of(buyer) == {}
