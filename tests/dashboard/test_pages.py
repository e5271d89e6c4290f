"""Every page, full and empty: it loads, fits a phone, passes axe-core, and shows users' markup as text."""

import json
import re

import pytest

from tests.support.browser import watched_page
from tests.support.clients import eventually, expect
from tests.support.dashboard import Dashboard
from tests.support.providers import Provider
from tests.support.showcase import Showcase
from tests.support.tools import ROOT

MARK = ' "><img src=x onerror=alert(1)><b>&amp;'
ROUTES = re.findall(r'\[\s*"(/[^"]*)",', (ROOT / "functions/dashboard/static/routes.js").read_text())
FOR_VISITORS = ["/login", "/signup", "/join", "/reset"]
WITHOUT_USERS_TEXT = {
    *FOR_VISITORS,
    *["/account", "/balance", "/webhooks", "/webhooks/:id", "/listings/new/tool", "/endpoints/templates"],
    *["/sso", "/members", "/connected", "/notices", "/listings/new/import"],
    *["/sales", "/admin/summary"],
    *["/tools", "/admin/accounts", "/admin/accounts/:username", "/admin/audit", "/admin/changes"],
}
DIALOGS = {
    "/agents": "New agent",
    "/budgets": "New budget",
    "/topups": "Add credit",
    "/members": "Invite someone",
    "/credentials": "Add your own API",
    "/webhooks": "New webhook",
    "/workspaces/:id": "Edit",
    "/embeds": "Edit",
    "/admin/owed": "Review",
}
OWN_TEXT = "#shell nav, .titles, .dialog-header, .empty, .hint, .button, label, th, dt"
NOT_THE_MANUALS_WORDS = re.compile(r"(?<!identity )provider|agent endpoint", re.IGNORECASE)
DESKTOP, PHONE = {"width": 1280, "height": 800}, {"width": 360, "height": 740}

GRAVE = """async (options) => (await axe.run({ ...options, resultTypes: ["violations"] })).violations
    .filter(({ impact }) => ["serious", "critical"].includes(impact))
    .map(({ id, nodes }) => `${id}: ${nodes[0].html}`)"""
TOO_WIDE = "all => all.filter((each) => each.scrollWidth > each.clientWidth).map((each) => each.innerText)"


@pytest.fixture(scope="module")
def showcase(stack, admin, aimock):
    with Provider() as server:
        made = Showcase(stack.url, admin, server, aimock, mark=MARK)
        expect(admin.patch(f"/api/admin/accounts/{made.user.username}", {"admin": True}), 200)
        yield made
        expect(made.user.post(f"/api/agent-webhooks/runs/{made.run_id}/cancel"), 200)
        for path in (made.webhook, made.own, *made.tools):  # Other tests search the same catalog.
            expect((made.seller if path in made.tools else made.user).delete(path), 200)


@pytest.fixture(scope="module")
def tour(browser, stack, showcase, axe):
    with watched_page(browser, stack.url) as page:
        app = Dashboard(page, stack.url)
        app.log_in(showcase.user)
        page.evaluate(axe)
        yield app


def assert_sound(app):
    """Light on a desktop, then dark on a phone, where only colours and layout can differ."""
    page = app.page
    assert page.locator(".dead-end").count() == 0, page.inner_text("main")
    page.set_viewport_size(DESKTOP)
    page.emulate_media(color_scheme="light")
    assert page.evaluate(GRAVE, {}) == []
    page.set_viewport_size(PHONE)
    page.emulate_media(color_scheme="dark")
    assert page.evaluate(GRAVE, {"runOnly": ["color-contrast", "scrollable-region-focusable"]}) == []
    assert page.locator("html, dialog, .table").evaluate_all(TOO_WIDE) == []
    assert NOT_THE_MANUALS_WORDS.findall(" ".join(page.locator(OWN_TEXT).all_text_contents())) == []


@pytest.mark.parametrize("route", [route for route in ROUTES if route not in FOR_VISITORS])
def test_full_page_is_sound_and_markup_stays_text(tour, showcase, route):
    tour.move(showcase.pages.get(route, route))

    assert_sound(tour)
    assert tour.page.locator("main img, main b").count() == 0
    holders = tour.page.locator("main, main input, main textarea")
    shown = holders.evaluate_all("all => all.map((each) => each.value ?? each.textContent)")
    assert route in WITHOUT_USERS_TEXT or MARK[2:] in " ".join(shown)


@pytest.mark.parametrize(("route", "button"), DIALOGS.items())
def test_dialog_is_sound(tour, showcase, route, button):
    tour.move(showcase.pages.get(route, route))
    tour.press(button)

    assert tour.page.locator("dialog[open]").count() == 1
    assert_sound(tour)


def test_ready_lines_and_a_warning_are_sound(tour, showcase):
    tour.move(showcase.pages["/agents/:id"])
    tour.press("Connect")
    tour.submit({"Name": "laptop"}, "Create key")
    assert_sound(tour)
    tour.press("Done")

    tour.move("/budgets")
    tour.press("New budget")
    tour.submit({"Name": "Typo", "Allow only some tools": True, "Tools": "toolbooth/hsah"}, "Save")
    assert_sound(tour)
    tour.page.get_by_role("button", name="Dismiss").click()


def test_each_kind_of_approval_is_put_in_plain_words(tour, showcase):
    tour.move("/approvals")

    asked = [title.replace(MARK, "") for title in tour.front.locator("article h2").all_inner_texts()]
    assert sorted(asked) == [
        "Assistant asks for a credential that the workflow “Refund an order” needs",
        "Assistant asks to add the workflow “Refund an order” to its budget",
        f"Assistant asks to call {showcase.seller.username}/company-lookup for $0.25",
        "Assistant asks to go on with a run of “Weekly digest”",
        "Assistant asks to send a request to github",
    ]
    tour.sees("POST /repos/acme/site/hooks")


def test_markup_in_the_catalog_stays_text(tour, showcase):
    tour.move("/tools?q=finds+a+company+size+funding+and+address+by+its+domain")

    tour.sees(f"Company lookup{MARK}")


def test_every_step_of_an_import_is_sound_and_a_documents_markup_stays_text(tour, showcase):
    field = {"name": "q", "in": "query", "schema": {"type": "string", "description": MARK}}
    paths = {
        "/a": {"get": {"summary": MARK, "tags": [MARK, "plain"], "parameters": [field]}},
        f"/{MARK}": {"trace": {}},
    }
    schemes = {"securitySchemes": {MARK: {"type": "apiKey", "in": "header", "name": "X-Key"}}}
    document = json.dumps({"openapi": "3.1.0", "paths": paths, "components": schemes})
    tour.move("/listings/new/import")
    tour.fill({"Import from": ["An OpenAPI document, pasted"]})
    tour.submit({"Document": document, "Base URL": showcase.server.url}, "Continue")
    tour.press("Show the operations")
    tour.unfold("Skipped")
    tour.submit({"GET /a": True}, "Review")

    assert_sound(tour)
    assert tour.page.locator("main img, main b").count() == 0
    shown = [MARK[2:] in step for step in tour.front.locator(".steps > li").all_inner_texts()]
    assert shown == [False, True, True, False, True]


@pytest.mark.parametrize("route", ["/listings/:slug", "/endpoints/:id", "/workflows/:id"])
def test_saving_an_untouched_form_changes_nothing(tour, showcase, route):
    page = showcase.pages[route]
    path = page.replace("/listings", f"/tools/{showcase.user.username}").replace("/end", "/agent-end")

    def stored():
        return re.sub(r'"updated_at":"[^"]*"', "", showcase.user.get(f"/api{path}").text)

    before = stored()
    tour.move(f"{page}/edit")
    tour.press("Save")

    assert (tour.page.url.endswith(page), '"name"' in before, stored()) == (True, True, before)


def test_delivery_is_replayed(tour, showcase):
    def arrivals():
        return [each for each in showcase.server.received if each.headers["webhook-id"] == latest["id"]]

    latest = showcase.user.every(f"{showcase.webhook}/deliveries", "deliveries")[0]
    tour.move(showcase.pages["/webhooks/:id"])
    assert len(eventually(arrivals)) == 1

    tour.press("Replay")

    assert eventually(lambda: len(arrivals()) == 2)


def test_long_list_comes_in_pages(tour, showcase):
    for _ in range(5):
        showcase.admin.grant(showcase.user, "1")
    tour.move("/balance")
    rows = tour.front.locator("section").first.locator("tbody tr")
    assert rows.count() == 5

    tour.press("Show more")

    assert rows.count() == 6


def test_visitors_and_a_new_accounts_pages_are_sound(app, axe, seller):
    app.open("/login")
    app.page.evaluate(axe)
    for route in FOR_VISITORS:
        app.move(route)
        app.front.locator("[type=submit]").click()
        assert_sound(app)

    app.log_in(seller)
    app.page.evaluate(axe)
    assert_sound(app)
    for route in (route for route in ROUTES if not re.search(":|admin", route)):
        app.move(route)
        assert app.page.locator(".dead-end").count() == 0, route
    app.move("/admin/accounts")
    app.sees("Admins only")
