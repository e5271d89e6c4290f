"""A team in the browser: joining, roles, the second factor, single sign-on, and coming back to a page."""

import re

import pytest

from tests.support.browser import watched_page
from tests.support.clients import PASSWORD, expect, unique
from tests.support.dashboard import Dashboard
from tests.support.identity_provider import IdentityProvider
from tests.support.team import Authenticator, code_of

ASKED = "/credentials?find=git+hub&more=a%26b%3Dc"


def buttons(app):
    return app.front.locator(".button:visible").all_inner_texts()


def test_invited_approver_joins_and_is_offered_only_what_they_may_do(app, buyer, tool):
    email = f"{unique('pat')}@example.com"
    app.log_in(buyer, "/members")
    app.press("Invite someone")
    app.submit({"Email": email, "Role": ["Approver: also answers requests and pauses agents"]}, "Invite")
    [link] = app.take_secrets()
    buyer.limit(approval_above_usd="0")
    expect(buyer.agent.post(tool, {}), 403)

    app.open(link.removeprefix(f"{app.url}/app"))
    app.submit({"Choose a password": PASSWORD}, "Join")

    app.move("/agents")
    app.sees("Your role is approver, so actions that need the role manager are hidden.")
    assert buttons(app) == ["Pause"]
    app.move("/members")
    assert buttons(app) == []
    app.move("/approvals")
    app.press("Approve")
    app.menu("Changes")
    line = app.front.locator("tbody tr").first.inner_text()
    assert [each for each in ("Approved", email, "default", tool.split("/")[-1]) if each not in line] == []


def test_second_factor_is_set_up_and_a_remembered_login_returns_to_the_page_in_any_tab(app, seller):
    app.log_in(seller, "/account")
    app.press("Set up")
    app.submit({"Your password": PASSWORD}, "Continue")
    secret = app.front.locator(".copyable code").inner_text()
    app.submit({"Code": code_of(secret)}, "Turn on")
    recovery_codes = app.code("Recovery codes").split()
    app.press("Done")
    app.sees("Your second factor is on.")
    assert app.page.evaluate("localStorage.length") == 0
    app.press("Log out")

    app.open(ASKED)
    app.submit({"Email": seller.email, "Password": PASSWORD, "Remember me on this device": True}, "Log in")
    app.submit({"Code": recovery_codes[0]}, "Log in")

    assert app.page.url == f"{app.url}/app{ASKED}"
    other = Dashboard(app.page.context.new_page(), app.url)
    other.open("/account")
    other.press("Log out")
    app.page.wait_for_function("() => localStorage.length === 0")  # Chromium tells other tabs a moment later.
    app.move("/account")
    assert "/login" in app.page.url
    app.page.refusals.append(401)


@pytest.mark.filterwarnings("ignore:get_jwt_config")  # The mock's use of Authlib.
def test_single_sign_on_is_linked_and_returns_to_the_page(browser, seller, configure, configure_secret):
    with IdentityProvider(seller.url) as idp, watched_page(browser, seller.url, idp.url) as page:
        app, subject = Dashboard(page, seller.url), idp.turn_on(configure, configure_secret).person()
        page.route(
            re.compile(r"^https://.*\.css$"), lambda route: route.fulfill(content_type="text/css")
        )  # The mock's.

        def leave_by(button, answer="Authorize"):
            app.front.get_by_role("button", name=button).click()
            page.get_by_placeholder("sub").fill(subject)
            page.get_by_role("button", name=answer).click()
            page.wait_for_url(f"{seller.url}/**")
            app.settle()

        app.log_in(seller, "/account")
        app.press("Link")
        app.fill({"Your password": PASSWORD})
        leave_by("Continue")
        app.sees("Single sign-on is linked.")
        app.press("Log out")
        authenticator = Authenticator(seller)

        app.open(ASKED)
        leave_by("Use single sign-on", "Deny")
        app.sees("did not sign you on (access_denied)")
        app.follow("Go back")
        leave_by("Use single sign-on")
        app.submit({"Code": authenticator.code(1)}, "Log in")

        assert page.url == f"{app.url}/app{ASKED}"
        page.refusals.append(401)
