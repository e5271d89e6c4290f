"""What people come to the dashboard to do, from end to end, with no console error."""

import hashlib
import hmac
import json
import os
import re
import subprocess
import sys
import threading
from decimal import Decimal

from tests.support.aimock import fails, name_of, says, uses
from tests.support.clients import PASSWORD, SECRET, Client, expect, ref, unique
from tests.support.dashboard import expect_on_page
from tests.support.shell import paste

SCHEMA = {
    "type": "object",
    "properties": {
        "text": {"type": "string"},
        "count": {"type": "integer", "minimum": 1},
        "mode": {"enum": ["fast", "exact"]},
        "loud": {"type": "boolean"},
        "tags": {"type": "array"},
    },
    "required": ["text"],
}


def test_provider_signs_up_lists_tests_and_publishes(app, anyone, buyer, provider):
    username = unique("maker")
    app.open("/signup")
    app.submit({"Username": buyer.username, "Email": f"{username}@example.com"}, "Create account")
    assert app.error_of("Password") == "Fill this in."
    app.submit({"Password": PASSWORD}, "Create account")
    assert app.error_of("Username") == "This username is taken."
    app.submit({"Username": username}, "Create account")
    [key] = app.take_secrets()
    assert expect(Client(app.url, key).get("/api/me"), 200)["account"]["username"] == username

    app.follow("Sell a tool")
    listing = {"Name": "Écho chamber", "Description": "Says it back.", "Endpoint URL": "ftp://example.com"}
    app.fill({"Sample tasks": "repeat after me \n\n say it again, please"})
    app.submit({**listing, "Price for each call": "0.00015", "Signing secret": "hush"}, "Save as a draft")
    assert app.error_of("Price for each call") == "Enter a multiple of $0.0001."
    app.submit({"Price for each call": "0.0029"}, "Save as a draft")
    assert "https" in app.error_of("Endpoint URL").lower()
    app.submit({"Endpoint URL": provider.url}, "Save as a draft")

    app.submit({"text": "Hello"}, "Send a test")
    [sent] = provider.received
    signed = sent.headers["X-AgentPatch-Timestamp"] + "." + app.code("Request's body")
    assert hmac.new(b"hush", signed.encode(), hashlib.sha256).hexdigest() in app.code("Request")
    assert re.fullmatch(r'HTTP 200\n.*\n\{"text":"Hello"\}', app.code("Reply"), re.DOTALL)
    tool = f"/api/tools/{username}/echo-chamber"
    expect(anyone.get(tool), 404)

    app.press("Publish")
    assert expect(anyone.get(tool), 200)["tasks"] == ["repeat after me", "say it again, please"]
    assert expect(buyer.agent.post(tool, {"text": "Hi"}), 200)["credits_used"] == 29
    app.menu("Earnings")
    app.sees("$0.00261")
    app.page.refusals = [409, 400]


def test_owner_calls_hits_a_cap_and_raises_it(app, buyer, seller, provider):
    tool = seller.list_tool(provider.url, name="Parrot", input_schema=SCHEMA)
    buyer.limit(caps_usd={"day": "0.01"})
    app.log_in(buyer, f"/tools/{ref(tool)}")

    app.submit({"text": " as typed ", "count": "0", "tags": "[1,"}, "Call for $0.01")
    assert app.error_of("tags").startswith("This is not JSON")
    app.submit({"tags": "[1.50]"}, "Call for $0.01")
    assert "minimum of 1" in app.error_of("count")
    app.submit({"count": "12345678901234567891", "mode": ["exact"], "loud": ["false"]}, "Call for $0.01")
    typed = b'{"text":" as typed ","count":12345678901234567891,"mode":"exact","loud":false,"tags":[1.50]}'
    assert provider.received[0].body == typed
    assert "".join(app.code("Output").split()) == typed.decode().replace(" ", "")

    app.press("Call for $0.01")
    app.follow("See budgets")
    app.sees("$0.01 of $0.01")
    assert app.page.get_by_role("progressbar").evaluate("meter => meter.position") == 1
    app.press("Edit default")
    app.submit({"Cap for a day": "0.04"}, "Save")
    assert app.page.get_by_role("progressbar").evaluate("meter => meter.position") == 0.25

    app.page.go_back()
    app.press("JSON")
    raw = '{"text": "x",\n "9": 1e400, "1": 0.10}'
    app.submit({"Input, as JSON": raw}, "Call for $0.01")
    assert provider.received[1].body == raw.encode()
    assert app.page.locator(".who").inner_text().endswith("$0.98")
    assert len(buyer.every(f"/api/agents/{buyer.agent_id}/keys", "keys")) == 1  # It has left none behind.
    app.page.refusals = [400, 402]


def test_owner_approves_one_request_and_denies_another(app, buyer, tool):
    buyer.limit(approval_above_usd="0")
    wanted, unwanted = {"text": "x" * 600 + " and the end"}, {"text": "no"}
    for given in (unwanted, wanted):
        expect(buyer.agent.post(tool, given), 403, "approval_required")
    app.log_in(buyer)
    app.sees("2 requests are waiting")
    app.follow("Review")

    app.sees(f"default asks to call {ref(tool)} for $0.01")
    assert json.loads(app.code("Input")) == wanted
    app.press("Approve")
    app.press("Deny")

    app.sees("Nothing is waiting")
    expect(buyer.agent.post(tool, wanted), 200)
    expect(buyer.agent.post(tool, unwanted), 403, "approval_denied")


def test_owner_connects_a_provider_and_pauses_the_agent(app, buyer, provider):
    app.log_in(buyer, "/credentials")
    app.press("Connect GitHub")
    app.unfold("More options")
    app.submit({"API key": SECRET, "Origin": "https://example.com"}, "Connect")
    assert "not a host of github" in app.error_of("Origin")
    app.submit({"Origin": provider.url}, "Connect")
    assert len(buyer.every("/api/credentials", "credentials")) == 1

    app.menu(re.compile("^Agents"))
    app.follow("default")
    app.press("Issue a session token")
    uid = re.search(r"X-AgentRoot-ID: (\w+)", app.code("Check it"))[1]
    proxy = Client(f"{app.url}/proxy/github", app.take_secrets()[0], {"X-AgentRoot-ID": uid})
    assert proxy.get("/user").status_code == 200
    assert provider.received[0].headers["Authorization"] == f"Bearer {SECRET}"

    app.press("Pause default")
    assert expect(proxy.get("/user"), 403)["error"]["code"] == "AGENT_KILLED"
    app.press("Resume default")
    app.sees("Refused")
    app.press("Edit reads")
    app.submit({"Maximum calls": "1", "Window": ["Each month"]}, "Save")
    assert [proxy.get("/user").status_code for _ in range(2)] == [200, 429]
    app.page.refusals = [400]


def test_owner_adds_a_vendor_and_only_the_fields_in_view_are_sent(app, seller, provider):
    app.log_in(seller, "/credentials")
    app.press("Add your own API")
    app.fill({"Name": "Shop", "Slug": "shop", "Base URL": provider.url, "The key is sent": ["In a header"]})
    app.fill({"Name of the header or parameter": "key", "Prefix before the key": "Token "})
    app.submit({"The key is sent": ["In the query"]}, "Add")

    [auth] = [each["auth"] for each in seller.every("/api/providers", "providers") if each["custom"]]
    assert (auth["type"], auth["name"], bool(auth.get("prefix"))) == ("query", "key", False)
    app.menu("Changes")
    app.sees("Create vendor")


def test_failed_test_of_an_endpoint_shows_that_it_failed_and_names_its_tools(app, buyer, tool, aimock):
    aimock.script(uses(tool), fails(400))
    hosted = buyer.host(aimock.model, tool)
    expect(buyer.post(f"{hosted.path}/test", {"input": "Hi"}), 502)

    app.log_in(buyer, f"/endpoints/{hosted.id}")

    assert [text.lower() for text in app.front.locator("td .badge").all_inner_texts()] == ["test", "error"]
    app.press("Details")
    app.sees(name_of(tool))


def test_builder_makes_an_endpoint_from_a_template_and_watches_it_run(app, buyer, tool, provider, aimock):
    app.log_in(buyer, "/endpoints/templates")
    app.follow("Email Drafter")
    app.press("Create a workspace")
    app.submit({"Name": "Desk", "Tools": ref(tool)}, "Save")
    app.submit({"Name": unique("Drafter"), "Vendor": ["OpenAI-compatible server"]}, "Create hosted agent")
    assert app.error_of("Base URL") == "This is required for the provider custom."
    app.unfold("Length, temperature and prices")
    app.fill({"Base URL": aimock.base_url("custom"), "It answers in": ["JSON"]})
    prices = {"Count it at my own prices": True, "A million tokens in": "1", "A million tokens out": "2"}
    app.submit(prices, "Create hosted agent")
    key, _ = app.take_secrets()

    draft = {"subject": "Hello", "body": "It is ready."}
    aimock.script(uses(tool, {"text": "notes"}), says(json.dumps(draft)), forever=True)
    seen = threading.Event()
    provider.script = lambda _: (seen.wait(60), (200, {}))[1]
    app.fill({"Input": "Say that it is ready."})
    app.front.get_by_role("button", name="Run").click()
    app.sees('{"text": "notes"}')  # While the tool has yet to answer, so it streams.
    seen.set()
    app.settle()

    assert json.loads(app.code("Output")) == draft
    app.sees("240 tokens · $0.01028")
    assert json.loads(paste(app.code("Shell"), ENDPOINT_KEY=key))["output"] == draft
    app.menu("Activity")
    app.sees("$0.00014")  # One turn's tokens, which is not a whole number of credits.
    app.page.refusals = [400]


def test_builder_makes_a_workflow_answers_its_question_and_embeds_it(app, buyer, tool, provider):
    app.log_in(buyer, "/workflows/new")
    app.press("+ Call a tool")
    app.fill(
        {"Name": "Errand", "Tool": ref(tool), "Input": '{"say": "{{ prompt }}", "n": 12345678901234567891}'}
    )
    app.press("+ Wait for approval")
    app.submit({"Question": "Shall I?", "Id": "not an id"}, "Create workflow")
    assert app.error_of("Id") == "This should be letters, digits, - and _, starting with a letter or _."
    app.submit({"Id": "ask"}, "Create workflow")
    app.take_secrets()
    app.follow("Edit")
    app.press("Move up Step 2")
    app.press("Save")

    app.press("Run")
    app.submit({"Prompt": "Hello"}, "Start")
    app.sees("This step is waiting for your answer.")
    assert provider.received == []
    buyer.decide(buyer.pending_approvals()[0]["id"])
    expect_on_page(app.front.locator(".title .badge")).to_have_text("Succeeded")
    assert json.loads(provider.received[0].body) == {"say": "Hello", "n": 12345678901234567891}

    app.menu("Embeds")
    app.press("New embed")
    app.submit({"Sites that may show it": "https://example.com"}, "Save")
    assert app.code("Paste this into your page") == buyer.every("/api/embeds", "embeds")[0]["snippet"]
    app.press("New embed")
    app.sees("already has its one embed")
    app.page.refusals = [400]


def test_admin_invites_grants_pays_out_and_audits(app, admin, buyer, seller, tool, sweep, configure):
    expect(buyer.agent.post(tool, {}), 200)
    expect(seller.post("/api/payouts", {}), 201)
    expect(admin.patch(f"/api/admin/accounts/{buyer.username}", {"admin": True}), 200)
    app.log_in(buyer, f"/admin/accounts/{seller.username}")

    app.press("Grant credit")
    app.submit({"Amount": "1234.000001", "Expires": "2001-01-01T00:00"}, "Grant")
    assert app.error_of("Expires") == "This is in the past."
    app.submit({"Expires": ""}, "Grant")
    app.sees("$1,234.000001")
    assert seller.money() == (Decimal("1234.000001"), 0)

    app.menu("Money owed")
    app.press("Review")
    app.sees(buyer.username)
    app.submit({"Note": "Sent by wire"}, "Record")
    assert [(each["status"], each["note"]) for each in seller.every("/api/payouts", "payouts")] == [
        ("paid", "Sent by wire")
    ]

    sweep()
    app.menu("Audit")
    app.press("Run the audit")
    app.sees("The books balance.")

    app.menu("Invitations")
    app.press("Invite someone")
    app.press("Create invitation")
    link, code = app.take_secrets()
    app.page.goto(link)
    assert app.field("Invitation code").input_value() == code
    app.sees("Optional")
    configure(signup="invite")
    app.move("/signup")
    app.press("Create account")
    assert (app.error_of("Invitation code"), "Optional" in app.front.inner_text()) == ("Fill this in.", False)
    configure(signup="closed")
    app.move("/signup")
    app.sees("Sign-up is closed")
    app.page.refusals = [400]


def test_visitor_finds_a_tool_whose_snippets_run_as_they_are(app, buyer):
    app.open("")
    app.fill({"Search the catalog": "convert 100 USD to EUR"})
    app.sees("No tool clearly fits")
    app.sees("Weak match")
    app.fill({"Search the catalog": "encode text as base64"})
    app.sees("with the best fit")
    app.sees("Strong match")
    app.follow("Encode base64")
    app.fill({"text": 'It\'s "$HOME" \\ é\n'})

    shell = app.code("Shell")
    app.press("Python")
    environment = {"TOOLBOOTH_KEY": buyer.agent.token}
    python = subprocess.check_output(
        [sys.executable, "-c", app.code("Python")], env=os.environ | environment, text=True
    )

    assert ["SXQncyAiJEhPTUUiIFwgw6kK" in printed for printed in (paste(shell, **environment), python)] == [
        True,
        True,
    ]
