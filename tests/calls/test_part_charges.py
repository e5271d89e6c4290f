"""A price can be a maximum. The provider says what a call really cost, and the rest is released."""

import base64
import json
from decimal import Decimal

import pytest

from tests.support.clients import expect
from tests.support.payers import sign

HEADER = "X-Toolbooth-Charge-Usd"


@pytest.fixture
def metered(seller, provider):
    """It costs up to 50 cents."""
    return seller.list_tool(provider.url, price_credits_per_call=5000, price_is_maximum=True)


@pytest.mark.parametrize(
    ("told", "charged"),
    [
        ("0.12", "0.12"),
        ("0", "0.00"),
        ("0.000001", "0.0001"),
        ("0.50", "0.50"),
        ("7", "0.50"),
        (None, "0.50"),
    ],
)
@pytest.mark.parametrize("by", ["header", "callback"])
def test_caller_pays_what_is_reported_but_never_more_than_the_price(
    buyer, seller, provider, metered, by, told, charged
):
    buyer.limit(caps_usd={"day": "1"})
    if by == "header":
        provider.answers(200, b"{}", {HEADER: told} if told else {})
        job = expect(buyer.agent.post(metered, {}), 200)
        assert job["credits_remaining"] == (1 - Decimal(charged)) * 10_000
    else:
        provider.answers(202, {})
        job = expect(buyer.agent.post(metered, {}), 202)
        assert buyer.money() == (Decimal("0.5"), Decimal("0.5"))
        for _ in range(2):
            expect(
                provider.received[-1].call_back({"status": "success", "output": {}, "charge_usd": told}), 200
            )

    assert expect(buyer.get(f"/api/jobs/{job['job_id']}"), 200)["cost_usd"] == charged
    assert (buyer.money(), buyer.spent()["day"]) == ((1 - Decimal(charged), 0), charged)
    assert seller.money() == (Decimal(charged) * Decimal("0.9"), 0)


def test_fixed_price_is_charged_whatever_is_reported(buyer, tool, provider):
    provider.answers(200, b"{}", {HEADER: "0"})
    assert expect(buyer.agent.post(tool, {}), 200)["cost_usd"] == "0.01"


@pytest.mark.parametrize("told", ["-1", "12 cents", "1e-3", ""])
def test_charge_that_cannot_be_read_is_the_providers_fault(buyer, provider, metered, told):
    provider.answers(200, b"{}", {HEADER: told})
    assert (HEADER in expect(buyer.agent.post(metered, {}), 502)["error"], buyer.money()) == (True, (1, 0))

    provider.answers(202, {})
    expect(buyer.agent.post(metered, {}), 202)
    refused = provider.received[-1].call_back({"status": "success", "output": {}, "charge_usd": told})
    assert expect(refused, 400)["field"] == "charge_usd"


@pytest.mark.usefixtures("early_in_an_hour")
def test_warning_follows_what_was_charged_and_needs_no_later_call(buyer, provider, receiver, metered):
    buyer.limit(caps_usd={"day": "0.60"})
    webhook, _ = buyer.subscribe(receiver, "budget.threshold")
    told = []
    for usd in ("0.01", "0.48"):
        provider.answers(200, b"{}", {HEADER: usd})
        expect(buyer.agent.post(metered, {}), 200)
        told.append(
            [each["body"]["data"]["percent"] for each in buyer.every(f"{webhook}/deliveries", "deliveries")]
        )
    assert told == [[], [80]]


@pytest.mark.usefixtures("early_in_an_hour")
@pytest.mark.parametrize(("usd", "percents"), [("0.01", []), ("0.48", [80])])
def test_pending_maximum_sets_off_no_warning_at_another_call_but_its_charge_can(
    buyer, seller, provider, receiver, metered, sweep, usd, percents
):
    buyer.limit(caps_usd={"day": "1"})
    webhook, _ = buyer.subscribe(receiver, "budget.threshold")
    provider.answers(202, {})
    expect(buyer.agent.post(metered, {}), 202)
    provider.answers(200, {})
    expect(buyer.agent.post(seller.list_tool(provider.url, price_credits_per_call=4000), {}), 200)
    sweep()
    assert buyer.every(f"{webhook}/deliveries", "deliveries") == []

    expect(provider.received[0].call_back({"status": "success", "output": {}, "charge_usd": usd}), 200)
    sweep()

    told = buyer.every(f"{webhook}/deliveries", "deliveries")
    assert [each["body"]["data"]["percent"] for each in told] == percents


def test_rejected_input_costs_no_share_of_a_maximum(buyer, provider, metered):
    provider.answers(400, {"error": "No."})
    assert (buyer.agent.post(metered, {}).status_code, buyer.money()) == (422, (1, 0))


@pytest.mark.usefixtures("facilitator")
def test_x402_payer_is_quoted_the_maximum_is_told_so_and_is_owed_nothing(
    anyone, admin, chain, provider, metered
):
    provider.answers(200, b"{}", {HEADER: "0.12"})
    quoted = anyone.post(metered, {})
    quote = json.loads(base64.b64decode(quoted.headers["PAYMENT-REQUIRED"]))
    assert quote["accepts"][0]["amount"] == "500000"
    assert "the whole of it" in quote["resource"]["description"]

    job = expect(anyone.post(metered, {}, headers=sign(chain.wallet(1_000_000), quoted)), 200)

    assert job["cost_usd"] == "0.50"
    assert job["job_id"] not in {each["job_id"] for each in admin.every("/api/admin/refunds", "refunds")}
