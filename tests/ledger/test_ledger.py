"""Grants, earnings and payouts."""

from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal

import pytest

from tests.support.clients import at_once, expect, from_now
from toolbooth.accounts import callers
from toolbooth.ledger import grants, wallets


def remaining(user):
    return {grant["id"]: grant["remaining_usd"] for grant in user.every("/api/grants", "grants")}


def test_credit_that_expires_soonest_is_spent_first(new_user, admin, tool):
    buyer = new_user()
    never = admin.grant(buyer, "1")["id"]
    late = admin.grant(buyer, "1", expires_at=from_now(7200))["id"]
    soon = admin.grant(buyer, "0.004", expires_at=from_now(3600))["id"]

    expect(buyer.agent.post(tool, {}), 200)

    assert remaining(buyer) == {soon: "0.00", late: "0.994", never: "1.00"}


@pytest.mark.parametrize(("between", "left"), [("revocation", 20), ("call", 25)])
def test_revocation_takes_no_paid_credit_whatever_comes_between_its_reads(
    new_user, admin, seller, provider, monkeypatch, between, left
):
    buyer, dear = new_user(), seller.list_tool(provider.url, price_credits_per_call=40_000)
    first, second = (f"/api/admin/grants/{admin.grant(buyer, usd)['id']}/revoke" for usd in ("10", "5"))
    admin.grant(buyer, "20", paid=True)
    expect(buyer.agent.post(dear, {}), 200)
    remaining_in, early = grants.remaining, callers.identify(buyer.agent.token)

    def interrupted(wallet):
        monkeypatch.setattr(grants, "remaining", remaining_in)
        if between == "revocation":
            expect(admin.post(second), 200)
        else:  # One that read the wallet before calls were told to wait.
            monkeypatch.setattr(callers, "identify", lambda _: early)
            expect(buyer.agent.post(dear, {}), 200)
        return remaining_in(wallet)

    monkeypatch.setattr(grants, "remaining", interrupted)
    expect(admin.post(first), 200)

    monkeypatch.undo()
    assert buyer.money() == (left, 0)


def test_credit_can_be_revoked_from_an_account_that_never_stops_spending(new_user, admin, tool):
    buyer = new_user("100")
    grant = admin.grant(buyer, "5")

    with ThreadPoolExecutor(1) as apart:
        revoked = apart.submit(admin.post, f"/api/admin/grants/{grant['id']}/revoke")
        calls = at_once(
            3, lambda _: [buyer.agent.post(tool, {}).status_code for _ in iter(revoked.done, True)]
        )

    assert expect(revoked.result(), 200)["grant"]["withdrawn_usd"] == "5.00"
    assert {status for each in calls for status in each} == {200}
    assert wallets.without_purses(buyer.id).lanes_opened == 0


def test_expired_credit_cannot_be_spent_even_before_the_sweeper_runs(new_user, admin, tool, later, sweep):
    buyer = new_user()
    admin.grant(buyer, "1", expires_at=from_now(100))
    with later(101):
        expect(buyer.agent.post(tool, {}), 402)
        assert buyer.money() == (0, 0)
        sweep()
    newest = buyer.every("/api/ledger", "entries")[0]
    assert (newest["kind"], newest["legs_usd"]) == ("expiry", {"available": "-1.00", "expired": "1.00"})


@pytest.mark.parametrize("ending", ["expired", "revoked"])
def test_refund_of_credit_whose_grant_has_ended_follows_the_grant(
    new_user, admin, tool, provider, later, sweep, ending
):
    buyer = new_user("1")
    grant = admin.grant(buyer, "0.004", expires_at=from_now(100))
    provider.answers(202, {})
    expect(buyer.agent.post(tool, {}), 202)

    with later(101 if ending == "expired" else 0):
        sweep() if ending == "expired" else expect(admin.post(f"/api/admin/grants/{grant['id']}/revoke"), 200)
        expect(provider.received[0].call_back({"status": "failed"}), 200)

    assert buyer.money() == (1, 0)
    assert buyer.every("/api/ledger", "entries")[0]["legs_usd"] == {
        "held": "-0.01",
        "available": "0.006",
        ending: "0.004",
    }


def test_revoking_a_pooled_grant_takes_only_what_is_left_of_it(new_user, admin, tool):
    buyer = new_user()
    first, second = admin.grant(buyer, "0.03"), admin.grant(buyer, "1")
    expect(buyer.agent.post(tool, {}), 200)

    replies = at_once(4, lambda _: admin.post(f"/api/admin/grants/{first['id']}/revoke"))

    assert {expect(reply, 200)["grant"]["withdrawn_usd"] for reply in replies} == {"0.02"}
    assert remaining(buyer) == {first["id"]: "0.00", second["id"]: "1.00"}
    assert admin.every("/api/admin/grants", "grants", username=buyer.username)[1]["status"] == "revoked"


def test_live_expiring_grants_are_bounded(new_user, admin, later):
    user = new_user()
    for _ in range(20):
        admin.grant(user, "1", expires_at=from_now(100))
    form = {"username": user.username, "amount_usd": "1", "expires_at": from_now(1000)}

    expect(admin.post("/api/admin/grants", form), 409, "too_many_grants")
    with later(101):
        expect(admin.post("/api/admin/grants", form), 201)


@pytest.mark.parametrize(
    ("field", "value"),
    [
        *[
            ("amount_usd", bad)
            for bad in ("0", "-1", "0.0000001", "1e3", "1,50", "NaN", "9" * 40, True, None)
        ],
        *[("expires_at", bad) for bad in ("2001-01-01T00:00:00Z", "2099-01-01", "tomorrow", 4102444800)],
    ],
)
def test_bad_grant_names_its_field(new_user, admin, field, value):
    user = new_user()
    form = {"username": user.username, "amount_usd": "1", field: value}
    assert expect(admin.post("/api/admin/grants", form), 400)["field"] == field
    assert user.money() == (0, 0)


def test_amounts_are_exact_as_strings_and_as_numbers(new_user, admin):
    user = new_user()
    for amount in ("0.1", 0.2, 3, "0.000001"):
        admin.grant(user, amount)
    assert user.money() == (Decimal("3.300001"), 0)


def test_fee_and_share_are_parameters(buyer, seller, tool, provider, configure):
    configure(platform_fee_percent=25, caller_fault_percent=40)
    provider.answers(400, {})
    assert expect(buyer.agent.post(tool, {}), 422)["credits_used"] == 40
    assert seller.money() == (Decimal("0.003"), 0)


def test_earnings_can_be_spent_at_once(buyer, seller, tool, provider):
    expect(buyer.agent.post(tool, {}), 200)
    cheap = buyer.list_tool(provider.url, price_credits_per_call=90)
    assert expect(seller.agent.post(cheap, {}), 200)["credits_remaining"] == 0


def test_free_credit_spent_on_ones_own_tool_cannot_be_paid_out(buyer, provider):
    expect(buyer.agent.post(buyer.list_tool(provider.url), {}), 200)
    assert expect(buyer.post("/api/payouts", {}), 402)["payable_usd"] == "0.00"


def test_payout_is_reviewed_by_payer_and_paid_once(buyer, new_user, seller, admin, tool):
    customer = new_user("0.25")
    admin.grant(customer, "2", paid=True)
    for user in (buyer, customer, customer):
        expect(user.agent.post(tool, {}), 200)

    replies = at_once(4, lambda _: seller.post("/api/payouts", {"amount_usd": "0.02", "destination": "IBAN"}))
    assert sorted(reply.status_code for reply in replies) == [201, 402, 402, 402]
    [payout] = seller.every("/api/payouts", "payouts")
    assert payout | {"flags": []} in admin.every("/api/admin/payouts", "payouts", status="requested")

    path = f"/api/admin/payouts/{payout['id']}"
    payers = expect(admin.get(path), 200)["payers"]
    assert [(p["username"], p["earned_usd"], p["free_credit_usd"], p["paid_credit_usd"]) for p in payers] == [
        (customer.username, "0.018", "0.25", "2.00"),
        (buyer.username, "0.009", "1.00", "0.00"),
    ]
    expect(admin.post(path, {"status": "paid"}), 200)
    expect(admin.post(path, {"status": "rejected"}), 409)
    assert expect(seller.get("/api/earnings"), 200) == {
        "earned_usd": "0.027",
        "payable_usd": "0.007",
        "payouts_due_usd": "0.00",
        "paid_out_usd": "0.02",
    }


def test_rejected_payout_gives_the_earnings_back(buyer, seller, admin, tool):
    expect(buyer.agent.post(tool, {}), 200)
    payout = expect(seller.post("/api/payouts", {}), 201)["payout"]
    assert seller.money() == (0, 0)
    assert expect(seller.post("/api/payouts", {}), 402, "insufficient_funds")["error"] == (
        "You have already requested $0.009, which an admin has yet to pay. "
        "That leaves $0.00 of earnings to request."
    )

    expect(admin.post(f"/api/admin/payouts/{payout['id']}", {"status": "rejected"}), 200)

    assert seller.money() == (Decimal("0.009"), 0)


def test_revoking_pooled_credit_says_what_is_on_hold_and_can_be_repeated(new_user, admin, tool, provider):
    buyer = new_user()
    revoke = f"/api/admin/grants/{admin.grant(buyer, '1')['id']}/revoke"
    provider.answers(202, {})
    expect(buyer.agent.post(tool, {}), 202)
    assert expect(admin.post(revoke), 200)["account_held_usd"] == "0.01"

    expect(provider.received[0].call_back({"status": "failed"}), 200)

    assert (expect(admin.post(revoke), 200)["grant"]["withdrawn_usd"], buyer.money()) == ("1.00", (0, 0))


def test_counters_add_to_any_whole_map_that_an_item_holds():
    item = wallets.Wallet(account_id="a", books={"fees": 2}).to_item()
    item["books"] = {"M": {"fees": {"N": "5"}, "granted": {"N": "-7"}}}
    assert wallets.Wallet.from_item(item).books == {"fees": 7, "granted": -7}
