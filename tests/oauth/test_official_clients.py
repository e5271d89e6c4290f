"""The official MCP clients, given only a URL, and a person in Chromium."""

from decimal import Decimal

import pytest

from tests.support.apps import App, Gateway, parameters
from tests.support.browser import chromium, watched_page
from tests.support.clients import PASSWORD, SECRET, expect, ref
from tests.support.dashboard import Dashboard
from tests.support.mcp_clients import KINDS, SigningIn
from tests.support.rpc import value

CENT = Decimal("0.01")


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def callback(receiver):
    receiver.answers(200, b"<title>Signed in</title>", {"Content-Type": "text/html"})
    return f"{receiver.url}/callback"


@pytest.mark.parametrize("kind", KINDS)
def test_client_signs_in_pays_refreshes_and_is_stopped_by_the_kill_switch(
    kind, stack, browser, buyer, seller, provider, callback, configure, later
):
    """As on a custom domain. Then it signs in to a workspace, behind a proxy that adds a path."""
    tool = seller.list_tool(provider.url, endpoint_secret=SECRET)
    paid = "invoke_tool", {"tool": ref(tool), "input": {"n": 1}}

    def in_chromium(url):
        with watched_page(browser, gateway.url, callback.removesuffix("callback")) as page:
            dashboard = Dashboard(page, gateway.url)
            page.goto(url)
            dashboard.submit({"Email": buyer.email, "Password": PASSWORD}, "Log in")
            dashboard.sees(f"You return to{callback}")
            dashboard.fill({"Name": "Chat", "Cap": "0.50"})
            page.get_by_role("button", name="Allow").click()
            page.wait_for_url(f"{callback}?*")
            return page.url

    def by_the_api(url):
        form = {"request": url.partition("?")[2], "agent_id": buyer.agent_id}
        return expect(buyer.post("/api/consent", form), 201)["return_url"]

    with SigningIn(kind, callback) as client:
        with Gateway(stack.url, renames=True) as gateway:
            configure(public_url=gateway.url)
            url = f"{gateway.url}/mcp/account"
            first = client.call(url, *paid, sign_in=in_chromium)
            assert (value(first["result"]), buyer.money()) == ({"n": 1}, (1 - CENT, 0))

            with later(3700):
                second = client.call(url, *paid)
                assert (value(second["result"]), second["token"] != first["token"]) == ({"n": 1}, True)
                [app] = buyer.every("/api/apps", "apps")
                expect(buyer.post(f"/api/agents/{app['agent_id']}/pause"), 200)
                assert (client.call(url, *paid)["status"], len(provider.received)) == (403, 2)

        agent = expect(buyer.get(f"/api/agents/{app['agent_id']}"), 200)["agent"]
        budget = expect(buyer.get(f"/api/budgets/{agent['budget_id']}"), 200)["budget"]
        assert (agent["name"], Decimal(budget["caps_usd"]["month"])) == ("Chat", 50 * CENT)

        with Gateway(stack.url, prefix="/tools", renames=False) as gateway:
            configure(public_url=gateway.url)
            url, name = buyer.workspace(tool)["mcp_url"], ref(tool).replace("/", "__")
            assert value(client.call(url, name, {"n": 2}, sign_in=by_the_api)["result"]) == {"n": 2}
    assert buyer.money() == (1 - 3 * CENT, 0)


def test_consent_page_shows_markup_as_text_denies_and_disconnects(stack, browser, seller, callback):
    name = "<img src=x onerror=alert(1)> \u202egpj.exe"
    app = App(stack.url, client_name=name, redirect_uris=[f"{callback}?a=<b>"])
    with watched_page(browser, stack.url, callback.removesuffix("callback")) as page:
        dashboard = Dashboard(page, stack.url)
        dashboard.log_in(seller)
        dashboard.move(f"/consent?{app.request(redirect_uri='https://elsewhere.example.com/')}")
        dashboard.sees("an address that it has not registered")
        assert page.locator("main button, main a").count() == 0
        page.refusals.append(400)

        dashboard.move(f"/consent?{app.request()}")
        dashboard.sees(name.replace("\u202e", ""))
        dashboard.sees(f"{callback}?a=<b>")
        assert page.locator("main img, main b, main a").count() == 0
        page.get_by_role("button", name="Deny").click()
        page.wait_for_url(f"{callback}?*")
        told = {"a": "<b>", "error": "access_denied", "state": 'a "state" & more', "iss": stack.url}
        assert (parameters(page.url), len(seller.every("/api/agents", "agents"))) == (told, 1)

        dashboard.open(f"/consent?{app.request()}")
        dashboard.field("It acts as").select_option(index=1)
        page.get_by_role("button", name="Allow").click()
        page.wait_for_url(f"{callback}?*")
        tokens = expect(app.exchange(parameters(page.url)["code"]), 200)
        dashboard.open("/apps")
        dashboard.sees(seller.email)
        dashboard.press("Disconnect")
        dashboard.press("Disconnect")
        dashboard.sees("No app is connected")
        expect(app.server(tokens).post("", {}), 401)


def test_consent_page_cannot_be_framed(stack, browser, app, receiver):
    framing = f'<iframe src="{stack.url}/app/consent?{app.request()}"></iframe>'
    receiver.answers(200, framing.encode(), {"Content-Type": "text/html"})
    with browser.new_context() as context:
        page = context.new_page()
        with page.expect_console_message(lambda message: "frame-ancestors" in message.text):
            page.goto(receiver.url)
        assert not page.frames[1].url.startswith(stack.url)
