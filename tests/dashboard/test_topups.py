"""Adding credit in a browser: by asking, and by card through a dispute."""

import re

from tests.dashboard.test_pages import assert_sound
from tests.support.browser import watched_page
from tests.support.clients import expect
from tests.support.dashboard import Dashboard
from tests.support.stripe_account import deliver
from tests.support.topups import ask


def row_of(app, text):
    return app.front.locator("tr", has_text=text).first


def test_owner_asks_and_an_admin_grants_in_a_click(app, axe, admin, seller, new_user):
    expect(admin.patch(f"/api/admin/accounts/{seller.username}", {"admin": True}), 200)
    ask(other := new_user(), "1000")
    app.log_in(seller, "/tools/toolbooth/hash")
    app.page.evaluate(axe)
    app.page.refusals = [402]
    app.press("Call for $0.001")
    app.press("Add credit")
    app.sees("Grant it yourself")
    assert_sound(app)
    app.submit({"Amount": "25", "What it is for": "A trial"}, "Send the request")
    app.sees("The admins have your request for $25.00")
    assert app.page.locator("#shell [aria-current]").text_content() == "Balance"
    app.move("/")
    app.follow("See what")
    app.sees("A trial")

    app.follow(re.compile("All top-ups|See the rest"))
    row_of(app, seller.username).get_by_role("button", name="Grant").click()
    app.settle()
    row_of(app, other.username).get_by_role("button", name="Decline").click()
    app.submit({"Note": "Too much"}, "Decline")

    assert seller.money() == (25, 0)
    assert other.every("/api/topups", "topups")[0]["admin_note"] == "Too much"
    expect(seller.agent.post("/api/hash", {"text": "a"}), 200)
    app.move("/balance")
    assert "\N{MINUS SIGN}$0.001" in row_of(app, "toolbooth/hash").inner_text()
    app.follow("Top-ups")
    app.sees("A trial")


def test_owner_pays_by_card_and_an_admin_reviews_its_dispute(
    browser, axe, stripe_account, admin, anyone, seller, new_user, provider
):
    payer = new_user()
    expect(admin.patch(f"/api/admin/accounts/{payer.username}", {"admin": True}), 200)
    with watched_page(browser, payer.url, stripe_account.url) as page:
        app, page.refusals = Dashboard(page, payer.url), [400]
        app.log_in(payer, "/balance")
        app.press("Add credit")
        app.submit({"Amount": "0.50"}, "Continue to payment")
        assert app.error_of("Amount").startswith("This must be from $1.00")
        app.submit({"Amount": "10"}, "Continue to payment")
        page.wait_for_url(f"{stripe_account.url}/pay/*")
        [payment] = stripe_account.payments.values()

        page.goto(payment.session["success_url"])
        app.sees("Waiting for Stripe to confirm $10.00")
        assert app.front.get_by_role("link", name="Pay", exact=True).count() == 0
        deliver(anyone, *payment.pay())
        app.sees("$10.00 has been added")
        assert "$10.00" in page.inner_text("#shell")

        expect(payer.agent.post(seller.list_tool(provider.url, price_credits_per_call=40_000), {}), 200)
        expect(seller.post("/api/payouts", {}), 201)
        deliver(anyone, *payment.dispute())
        page.evaluate(axe)
        app.move("/admin/owed")
        row_of(app, seller.username).get_by_role("button", name="Review").click()
        app.settle()
        app.sees(f"Up to $3.60 came from {payer.username}")
        app.press("Cancel")
        row_of(app, seller.username).get_by_role("link", name="Flagged").click()
        app.settle()
        row_of(app, payer.username).get_by_role("button", name="Review").click()
        app.sees(seller.username)
        assert_sound(app)
        app.press("Write it off")
        assert row_of(app, payer.username).count() == 0
