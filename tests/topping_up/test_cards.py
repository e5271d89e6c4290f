"""Paying by card: only Stripe's word grants credit, once, and for what was really paid."""

import json
import time
from decimal import Decimal

import pytest
from stripe.params.checkout import SessionCreateParams

from tests.support.clients import at_once, expect, unique
from tests.support.stripe_account import API_KEY, EVENTS, SIGNING_SECRET, post, signature
from tests.support.stripe_types import form, misfits
from tests.support.topups import topup_of
from toolbooth.topping_up import bookmark, events, lost_events, stripe_api


def test_checkout_is_asked_for_as_the_sdks_types_say_and_grants_nothing_by_itself(
    stripe_account, stripe_server, seller, new_user
):
    key = {"Idempotency-Key": unique("key")}
    topup, again = (
        expect(seller.post("/api/topups", {"amount_usd": "12.34"}, headers=key), 201)["topup"]
        for _ in range(2)
    )

    [request] = stripe_server.received
    sent = form(request.body.decode())
    assert misfits(SessionCreateParams, sent) == []
    assert [sent[each]["enabled"].lower() for each in ("adaptive_pricing", "managed_payments")] == [
        "false"
    ] * 2
    assert (sent["line_items"]["0"]["price_data"]["unit_amount"], sent["success_url"]) == (
        "1234",
        f"{seller.url}/app/topups?id={topup['id']}",
    )
    assert (topup["status"], topup["checkout_url"], again) == (
        "open",
        stripe_account.payments[topup["id"]].session["url"],
        topup,
    )
    assert seller.money() == (0, 0)
    expect(new_user().get("/api/topups", id=topup["id"]), 404)

    del sent["line_items"]["0"]["price_data"]["currency"]
    wrong = sent | {"mode": "pay", "sucess_url": "", "expires_at": "soon"}
    assert sorted(misfits(SessionCreateParams, wrong)) == [
        ".expires_at",
        ".line_items.0.price_data.currency",
        ".mode",
        ".sucess_url",
    ]


def test_bad_amount_is_refused_before_stripe_is_asked(stripe_account, stripe_server, seller):
    for amount, cause in {"0.99": "$1.00 to", "10000.01": "to $10000.00", "5.001": "whole cents"}.items():
        refusal = expect(seller.post("/api/topups", {"amount_usd": amount}), 400)
        assert (refusal["field"], cause in refusal["error"]) == ("amount_usd", True)
    assert expect(seller.post("/api/topups", {"amount_usd": "5", "note": "Hi"}), 400)["field"] == "note"
    assert stripe_server.received == []


def test_stripe_that_fails_or_refuses_leaves_nothing_and_the_key_is_not_shown(
    stripe_account, stripe_server, seller
):
    for answer, code in [
        ((401, {"error": {"message": f"Invalid API Key provided: {API_KEY}"}}), "stripe_refused"),
        ((500, {"error": {"type": "api_error"}}), "stripe_unavailable"),
        ((200, b"<html>"), "stripe_unavailable"),
        ((200, {}), "stripe_unavailable"),
    ]:
        stripe_server.answers(*answer)
        assert API_KEY not in str(expect(seller.post("/api/topups", {"amount_usd": "5"}), 502, code))
    assert seller.every("/api/topups", "topups") == []


def test_event_grants_what_was_paid_once_however_many_copies_race(stripe_account, seller, anyone, admin):
    payment = stripe_account.top_up(seller, "20")
    [paid] = payment.pay(amount_total=1500)

    assert {reply.status_code for reply in at_once(6, lambda _: post(anyone, paid))} == {200}

    [grant] = seller.every("/api/grants", "grants")
    [entry] = seller.every("/api/ledger", "entries")
    assert (seller.money(), grant["credit_type"], grant["expires_at"]) == ((15, 0), "card_topup", None)
    assert entry["legs_usd"] == {"paid_in": "-15.00", "available": "15.00"}
    assert topup_of(seller, payment, "status", "credited_usd", "checkout_url") == ["paid", "15.00", None]
    admin.assert_balanced()


def test_event_that_is_not_stripes_or_not_about_this_top_up_grants_nothing(
    stripe_account, seller, anyone, hear
):
    payment = stripe_account.top_up(seller, "5")
    [paid] = payment.pay()
    body = json.dumps(paid)

    expect(anyone.post(EVENTS, data=body), 400)
    for wrong in (
        signature(body, "whsec_other"),
        signature(body, timestamp=int(time.time()) - 301),
        signature(f"{body} "),
        "junk",
        f"t={int(time.time())},v1=é",
    ):
        refusal = expect(anyone.post(EVENTS, data=body, headers={"Stripe-Signature": wrong}), 400)
        assert (refusal["code"], SIGNING_SECRET[-4:] + "`" in refusal["error"]) == (
            "invalid_signature",
            False,
        )
    expect(anyone.post(EVENTS, data=b"\xff", headers={"Stripe-Signature": signature("")}), 400)
    expect(post(anyone, {"object": "v2.core.event", "id": "evt_1", "type": "x"}), 400, "invalid_event")
    for other in ({"id": "cs_other"}, {"metadata": {}}, {"metadata": {"toolbooth_topup": "unknown"}}):
        hear([stripe_account.emit(paid["type"], payment.session | other)])
    hear([stripe_account.emit("customer.created", {})])

    assert (seller.money(), topup_of(seller, payment, "status")) == ((0, 0), ["open"])


def test_with_no_signing_secret_no_event_is_taken(stripe_account, seller, anyone, configure_secret):
    [paid] = stripe_account.top_up(seller, "5").pay()
    configure_secret("stripe_secret", f"{API_KEY} ")
    expect(post(anyone, paid, secret=""), 400, "invalid_signature")


@pytest.mark.parametrize("order", [1, -1], ids=["in order", "backwards"])
def test_delayed_payment_is_credited_only_when_it_clears(stripe_account, seller, hear, order):
    slow, bad, left = (stripe_account.top_up(seller, "5") for _ in range(3))
    hear([*bad.promise(), *bad.bounce(), *left.expire()][::order])
    hear(promised := slow.promise())
    assert (seller.money(), topup_of(seller, slow, "status")) == ((0, 0), ["processing"])

    hear([*slow.clear(), *promised] * 2)

    statuses = [each["status"] for each in seller.every("/api/topups", "topups")]
    assert (seller.money(), statuses) == ((5, 0), ["expired", "failed", "paid"])


def test_another_currency_waits_for_an_admin_and_is_refunded_in_proportion(
    stripe_account, seller, admin, hear
):
    payment = stripe_account.top_up(seller, "10")
    hear(payment.pay(currency="jpy", amount_total=1600) * 2)
    hear(payment.refund(400))
    assert (seller.money(), topup_of(seller, payment, "status")) == ((0, 0), ["in_review"])
    path = f"/api/admin/topups/{payment.topup_id}"

    assert expect(admin.post(path, {"decision": "grant"}), 400)["field"] == "amount_usd"
    expect(admin.post(path, {"decision": "grant", "amount_usd": "10"}), 200)

    assert seller.money() == (Decimal("7.5"), 0)
    hear(payment.refund(1200))
    assert seller.money() == (0, 0)
    admin.assert_balanced()


def test_lost_events_are_found_through_an_outage_and_over_several_runs(
    stripe_account, stripe_server, seller, hear, work, later, monkeypatch
):
    heard, lost = (stripe_account.top_up(seller, usd) for usd in ("1", "10"))
    hear(heard.pay())
    stripe_account.emit("refund.created", {"id": "re_unreadable"})
    lost.pay(), lost.refund(300)
    assert (work("reconcile_payments")["lost_events"], seller.money()) == (0, (1, 0))  # They may yet come.
    monkeypatch.setattr(stripe_api, "EVENTS_A_PAGE", 2)
    monkeypatch.setattr(lost_events, "BUDGET_SECONDS", 0)

    with later(1000):
        stripe_server.answers(500, {"error": {}})
        work("reconcile_payments")
        stripe_server.script = stripe_account.answer
        found = [work("reconcile_payments")["lost_events"] for _ in range(4)]

    assert (found, seller.money()) == ([0, 1, 0, 0], (8, 0))
    assert (bookmark.get().cursor, bool(bookmark.get().found_ms)) == (None, True)
    hear(stripe_account.events[2:])
    assert seller.money() == (8, 0)


def test_every_event_that_is_read_is_one_of_stripes_and_is_in_the_manual(stripe_account, pytestconfig):
    manual = (pytestconfig.rootpath / "docs/reference/topups.md").read_text()
    assert [
        stripe_account.emit(kind, {})["type"] for kind in events.TYPES if f"`{kind}`" in manual
    ] == events.TYPES
