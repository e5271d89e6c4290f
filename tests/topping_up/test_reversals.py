"""A refund or a dispute takes back what is left, and flags the rest and the payouts that it funded."""

import random
from decimal import Decimal

import pytest
import stripe

from tests.support.clients import at_once, expect
from tests.support.commands import acting_as
from tests.support.faults import CONFLICT
from tests.support.stripe_account import post
from tests.support.stripe_types import made
from tests.support.topups import topup_of, waiting
from toolbooth.ledger import wallets
from toolbooth.storage import aws
from toolbooth.topping_up import records, recovery

TAKEN_AND_SHORT = ("taken_back_usd", "shortfall_usd")


@pytest.fixture
def payer(new_user):
    return new_user()


@pytest.fixture
def payment(stripe_account, payer, hear):
    """Of $10, and credited."""
    payment = stripe_account.top_up(payer, "10")
    hear(payment.pay())
    return payment


@pytest.fixture
def dear(seller, provider):
    """A tool that costs $4."""
    return seller.list_tool(provider.url, price_credits_per_call=40_000)


def flags_on(admin, payout):
    reviewed = expect(admin.get(f"/api/admin/payouts/{payout['id']}"), 200)["payout"]
    assert reviewed in admin.every("/api/admin/payouts", "payouts", status=reviewed["status"])
    return [(each["username"], each["funded_usd"]) for each in reviewed["flags"]]


def pay_out(seller, amount_usd):
    return expect(seller.post("/api/payouts", {"amount_usd": amount_usd}), 201)["payout"]


def test_any_order_of_a_payments_events_comes_to_the_same(stripe_account, payer, admin, anyone, hear):
    chance = random.Random(1)
    for turn in range(1, 7):
        payment = stripe_account.top_up(payer, "10")
        payment.promise(), payment.clear(), payment.refund(100), payment.refund(100), payment.refund(250)
        payment.fail_refund(), payment.dispute(amount=800), payment.decide("won"), payment.dispute(amount=300)
        happened, stripe_account.events = stripe_account.events, []

        if turn == 1:
            replies = at_once(len(happened), lambda n, happened=happened: post(anyone, happened[n]))
            assert {reply.status_code for reply in replies} == {200}
        else:
            hear(chance.sample(happened + chance.sample(happened, 4), len(happened) + 4))

        facts = topup_of(payer, payment, "refunded_usd", "disputed_usd", *TAKEN_AND_SHORT)
        assert (facts, payer.money()) == (["2.00", "3.00", "5.00", "0.00"], (5 * turn, 0))
    admin.assert_balanced()


@pytest.mark.parametrize("heard", [0, 1], ids=["refund.created", "charge.refunded"])
def test_refund_that_comes_before_its_payment_is_never_spendable(stripe_account, payer, hear, heard):
    payment = stripe_account.top_up(payer, "10")
    paid = payment.pay()

    hear([payment.refund(100)[heard], payment.refund(300)[heard], *paid])

    [entry] = payer.every("/api/ledger", "entries")
    assert entry["legs_usd"] == {"paid_in": "-10.00", "available": "6.00", "revoked": "4.00"}


def test_shortfall_flags_the_payouts_that_it_funded_until_the_dispute_is_won(
    stripe_account, new_user, seller, dear, provider, admin, hear
):
    payer, earlier = new_user("0.02"), new_user()
    for _ in range(2):
        expect(payer.agent.post(earlier.list_tool(provider.url), {}), 200)
    innocent = [pay_out(earlier, "0.009")]
    payment = stripe_account.top_up(payer, "10")
    hear(payment.pay())
    expect(payer.agent.post(dear, {}), 200)
    sent, rejected = pay_out(seller, "3"), pay_out(seller, "0.60")
    for payout, status in ((sent, "paid"), (rejected, "rejected")):
        expect(admin.post(f"/api/admin/payouts/{payout['id']}", {"status": status}), 200)
    admin.grant(payer, "1")

    hear(payment.dispute() * 2)

    assert (payer.money(), topup_of(payer, payment, *TAKEN_AND_SHORT)) == ((1, 0), ["6.00", "4.00"])
    since, innocent = pay_out(seller, "0.50"), [*innocent, pay_out(earlier, "0.009"), rejected]
    assert [flags_on(admin, each) for each in (sent, since)] == [
        [(payer.username, "3.00")],
        [(payer.username, "0.50")],
    ]
    assert [flags_on(admin, each) for each in innocent] == [[], [], []]
    [flagged] = waiting(admin, payer)
    assert [each["id"] for each in flagged["payouts"]] == [since["id"], sent["id"]]
    assert payer.username not in seller.get("/api/payouts").text
    run = acting_as(admin)
    assert "up to $0.50" in run("admin", "payouts", "show", since["id"]).fields()["Flags"]
    assert f"$4.00 short, payout {since['id']}" in run("admin", "topups", "list", "--all").ok().out

    hear(payment.decide("won") * 2)

    assert (payer.money(), topup_of(payer, payment, *TAKEN_AND_SHORT)) == ((7, 0), ["0.00", "0.00"])
    assert (flags_on(admin, since), waiting(admin, payer)) == ([], [])
    history = expect(payer.agent.get("/credits/history"), 200)["data"]["transactions"]
    assert [(each["amount_usd"], each["balance_after_usd"]) for each in history[:2]] == [(6, 7), (-6, 1)]
    admin.assert_balanced()


def test_flag_that_is_written_off_comes_back_only_if_the_shortfall_grows(payment, payer, dear, admin, hear):
    path = f"/api/admin/topups/{payment.topup_id}"
    expect(admin.post(path, {"decision": "write_off"}), 409, "not_flagged")
    expect(payer.agent.post(dear, {}), 200)
    hear(payment.refund(700))

    assert "$1.00" in acting_as(admin)("admin", "topups", "write-off", payment.topup_id).ok().out

    assert waiting(admin, payer) == []
    hear(payment.refund(300))
    assert [each["shortfall_usd"] for each in waiting(admin, payer)] == ["4.00"]


def test_credit_that_was_held_is_taken_when_it_comes_back_and_flagged_when_it_does_not(
    payment, payer, seller, dear, provider, admin, hear, sweep, later
):
    provider.answers(202, {})
    for _ in range(2):
        expect(payer.agent.post(dear, {}), 202)
    hear(payment.refund(1000))
    sweep()
    assert topup_of(payer, payment, *TAKEN_AND_SHORT) == ["2.00", "8.00"]

    for call, result in zip(
        provider.received, ({"status": "failed"}, {"status": "success", "output": {}}), strict=True
    ):
        expect(call.call_back(result), 200)
    with later(5):
        sweep()

    assert (payer.money(), topup_of(payer, payment, *TAKEN_AND_SHORT)) == ((0, 0), ["6.00", "4.00"])
    assert flags_on(admin, pay_out(seller, "3.60")) == [(payer.username, "3.60")]
    assert records.get(payment.topup_id).look_ms is None
    admin.assert_balanced()


def test_late_dispute_finds_whom_it_funded_without_reading_old_tallies(
    payment, payer, seller, dear, admin, hear, sweep, later, monkeypatch
):
    expect(payer.agent.post(dear, {}), 200)
    sweep()
    payout, call, replies = pay_out(seller, "3.60"), aws.call, []

    with later(40 * 86_400), monkeypatch.context() as patch:
        patch.setattr(aws, "call", lambda *to, **what: replies.append(call(*to, **what)) or replies[-1])
        hear(payment.dispute())

    assert flags_on(admin, payout) == [(payer.username, "3.60")]
    assert f"USAGE#{payer.id}" not in str(replies)


def test_shortfall_of_an_account_that_always_holds_credit_is_not_looked_at_for_ever(
    payment, payer, dear, provider, hear, later
):
    provider.answers(202, {})
    expect(payer.agent.post(dear, {}), 202)
    hear(payment.refund(1000))

    for hours, is_due_again in ((2, True), (25, False)):
        with later(hours * 3600):
            recovery.look_again(records.get(payment.topup_id).key)
        assert bool(records.get(payment.topup_id).look_ms) == is_due_again


def test_credit_in_purses_is_taken_back(payment, payer, tool, admin, dynamo, hear):
    dynamo.inject([CONFLICT] * 3)
    expect(payer.agent.post(tool, {}), 200)
    assert wallets.without_purses(payer.id).lanes

    hear(payment.refund(1000))

    assert (payer.money(), topup_of(payer, payment, *TAKEN_AND_SHORT)) == ((0, 0), ["9.99", "0.01"])
    admin.assert_balanced()


def test_what_an_admin_has_revoked_is_no_shortfall_and_is_not_given_back(payment, payer, admin, hear):
    hear(payment.refund(200))
    [grant] = payer.every("/api/grants", "grants")
    expect(admin.post(f"/api/admin/grants/{grant['id']}/revoke"), 200)

    hear(payment.refund(800))
    assert (waiting(admin, payer), topup_of(payer, payment, *TAKEN_AND_SHORT)) == ([], ["2.00", "0.00"])
    hear(payment.fail_refund())
    assert payer.money() == (0, 0)


def test_credit_follows_a_dispute_from_its_inquiry_through_an_appeal(payment, payer, hear, later):
    hear(payment.dispute("warning_needs_response"))
    balances = [payer.money()[0]]
    for seconds, status in enumerate(["needs_response", "won", "appeal_under_review", "lost", "won"], 1):
        with later(2 * seconds):
            hear(payment.decide(status))
        balances.append(payer.money()[0])
    assert balances == [10, 0, 10, 0, 0, 10]

    hear(payment.dispute("prevented", amount=100))
    hear(
        payment.dispute(
            "prevented", amount=250, balance_transactions=[made(stripe.BalanceTransaction, amount=-250)]
        )
    )
    assert payer.money() == (Decimal("7.5"), 0)
    hear(payment.dispute(amount=900, currency="eur"))
    assert topup_of(payer, payment, *TAKEN_AND_SHORT) == ["10.00", "0.00"]


def test_account_and_admins_are_told_once(payment, payer, dear, operator, mail, hear):
    expect(payer.agent.post(dear, {}), 200)
    hear(payment.dispute() * 2)

    assert "Taken back: $6.00" in mail.awaited(payer.email, "refunded or disputed")["BodyText"]
    mail.awaited(operator.email, f"{payer.username} had spent $4.00")
    hear(payment.decide("won"))
    mail.awaited(payer.email, "stands after all")
    assert (len(mail.to(payer.email)), len(mail.to(operator.email))) == (2, 1)
