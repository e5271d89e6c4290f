"""A new owner, from the checklist to a first call, typing and pasting as people do."""

import shlex

from tests.support.clients import Client, expect
from tests.support.dashboard import expect_on_page
from tests.support.rpc import use
from toolbooth import clients

HASH = {"tool": "hash", "input": {"text": "hello"}}


def test_checklist_leads_to_ready_lines_and_the_first_call_arrives(app, seller, admin):
    def done():
        return app.front.locator(".steps > li", has_text="Done").locator("h3").all_inner_texts()

    other = expect(seller.post("/api/agents", {"name": "other"}), 201)
    app.log_in(seller)
    assert done() == []
    app.follow("Set a cap")
    app.press("Edit default")
    app.submit({"Cap for a day": "1,000"}, "Save")
    assert app.error_of("Cap for a day").startswith("This has a comma")
    app.submit({"Cap for a call": ".5", "Cap for a day": "5 USD", "Cap for a month": "$1,000.50"}, "Save")
    assert [cap for cap in seller.limit()["caps_usd"].values() if cap] == ["0.50", "5.00", "1000.50"]
    app.menu("Overview")
    assert done() == ["Set a cap"]

    app.press("Connect")
    app.submit({"Name": "laptop"}, "Create key")
    key = app.front.locator(".copyable code").inner_text()
    for client in reversed(clients.every().values()):
        app.press(client.name)
        assert app.code(client.what) == client.filled(app.url, key)
    app.sees("You have no credit yet")

    admin.grant(seller, "1")
    expect(Client(app.url, other["api_key"]).post("/api/hash", {"text": "not this agent's"}), 200)
    assert Client(app.url, key).get("/proxy/openai/v1/models").status_code == 403
    app.sees("A call has arrived, but did not work: GET /v1/models at openai.")
    *_, url, _, header = shlex.split(app.code("Shell"))
    use(Client(url, headers=dict([header.split(": ")])), "invoke_tool", HASH)
    app.sees("Its first call has arrived: toolbooth/hash")
    app.press("Done")
    app.sees("Latest calls")

    app.move(f"/agents/{seller.agent_id}")  # A later key is not taken to have made the earlier calls.
    app.press("Connect")
    app.submit({"Name": "desktop"}, "Create key")
    Client(app.url, seller.agent.token).get("/proxy/github/user")
    app.sees("did not work: GET /user at github.")


def test_new_agents_form_shows_caps_and_tells_equal_names_apart(app, seller):
    made = [
        expect(seller.post("/api/budgets", {"name": "Coding", "caps_usd": caps}), 201)["budget"]["id"]
        for caps in ({"call": "0.005"}, {"call": "0.005", "day": "2"})
    ]
    first, second = (f"Coding (id …{each[-6:]})" for each in made)
    labels = ["default: no cap", f"{first}: $0.005 per call", f"{second}: $0.005 per call, $2.00 per day"]
    app.log_in(seller, "/budgets")
    assert app.front.locator("article h2").all_inner_texts() == ["default", first, second]

    app.move("/agents")
    app.press("New agent")
    app.sees("This budget has no cap on the total")
    for label, warns in zip(labels, (True, True, False), strict=True):
        app.fill({"Budget": [label]})
        assert app.front.locator(".warning").is_visible() == warns, label
    app.submit({"Name": "coder"}, "Create agent")
    app.press("Done")
    app.sees(second)
    assert seller.every("/api/agents", "agents")[0]["budget_id"] == made[1]


def test_warnings_outlast_the_toast_and_a_slip_in_json_is_named(app, seller):
    app.log_in(seller, "/budgets")
    app.press("Edit default")
    app.submit({"Allow only some tools": True, "Tools": "toolbooth/hsah"}, "Save")
    toasts = app.page.locator("#toasts")
    expect_on_page(toasts).to_contain_text("Budget saved")
    assert "matches no tool that you can use. Did you mean toolbooth/hash?" in toasts.inner_text()
    toasts.get_by_role("button", name="Dismiss").click()
    assert "matches no tool" not in toasts.inner_text()

    app.move("/credentials")
    app.press("Store a secret")
    app.page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    app.page.evaluate("navigator.clipboard.writeText('hush\\r\\n')")
    app.field("Secret").press("ControlOrMeta+V")
    app.sees("What you pasted ended in a line break, which was left out.")
    assert app.field("Secret").input_value() == "hush"

    app.move("/tools/toolbooth/hsah")
    app.sees("Did you mean toolbooth/hash?")
    app.follow("Open toolbooth/hash")
    app.press("JSON")
    app.field("Input, as JSON").fill('{"text": "a",\n}')
    app.front.locator("[type=submit]").click()
    assert app.error_of("Input, as JSON") == "This is not JSON: it has a trailing comma at line 1, column 13."
    app.page.refusals = [404]
