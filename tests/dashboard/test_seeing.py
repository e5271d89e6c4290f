"""Seeing what happened: as an owner, a seller and an admin."""

import json
import subprocess
from datetime import UTC, datetime, timedelta

import pytest

from bench.pages import HOME
from tests.support.clients import Client, expect, ref
from tests.support.dashboard import expect_on_page
from tests.support.tools import ROOT, node
from toolbooth.accounts import agents
from toolbooth.storage import writes

pytestmark = pytest.mark.usefixtures("early_in_an_hour")


def day(days_ago=0):
    return (datetime.now(UTC) - timedelta(days_ago)).date().isoformat()


def rows(app, section=None):
    """As they are seen, which leaves out what is hidden."""
    within = app.front.locator("section", has_text=section) if section else app.front
    return [" ".join(row.split()) for row in within.locator("tbody tr:visible").all_inner_texts()]


def figure(app, name):
    return app.front.locator(".figures > div", has_text=name).locator(".figure")


def test_small_amounts_are_told_apart_and_none_is_rounded_up():
    shown = {
        "0.00": "$0.00",
        "0.000001": "$0.000001",
        "0.001": "$0.001",
        "0.045": "$0.045",
        "0.063999": "$0.0639",
        "0.50": "$0.50",
        "0.999999": "$0.999",
        "1.009": "$1.00",
        "1234.999999": "$1,234.99",
        "-0.004567": "\N{MINUS SIGN}$0.00456",
    }
    script = f"""
        import {{ roundedDown }} from "{(ROOT / "functions/dashboard/static/lib/money.js").as_uri()}";
        console.log(JSON.stringify({json.dumps([*shown])}.map(roundedDown)));
    """
    printed = subprocess.check_output([node(), "--no-warnings", "--input-type=module", "--eval", script])
    assert json.loads(printed) == [*shown.values()]


def test_owner_picks_days_finds_a_failed_call_and_reads_its_input(
    app, buyer, seller, provider, later, monkeypatch
):
    tool = seller.list_tool(provider.url, price_credits_per_call=1263)
    scout = Client(buyer.url, expect(buyer.post("/api/agents", {"name": "scout"}), 201)["api_key"])
    app.log_in(buyer, "/budgets")
    app.press("Edit default")
    app.submit({"Keep its calls' inputs": True}, "Save")
    with later(-40 * 86_400):
        expect(buyer.agent.post(tool, {}), 200)
    provider.answers(500, {})
    expect(scout.post(tool, data='{"n": 12345678901234567891}'), 502)
    provider.answers(200, {})
    for _ in range(2):
        expect(buyer.agent.post(tool, {}), 200)

    asked = []
    app.page.on("request", lambda request: "/api/" in request.url and asked.append(request.url))
    app.menu("Overview")
    assert sorted(asked) == sorted(app.url + each.format(first=day(29), last=day()) for each in HOME)
    assert figure(app, "Last 30 days").inner_text() == "$0.252"
    figure(app, "Last 30 days").get_by_role("button").press("Enter")
    assert figure(app, "Last 30 days").inner_text() == "$0.2526"
    app.press("90 days")
    assert figure(app, "Last 90 days").inner_text() == "$0.3789"
    figure(app, "Last 90 days").get_by_role("button").click()
    app.press("Dates")
    app.submit({"From": day(39), "To": day(41)}, "Show")
    assert app.error_of("To") == "This is before the first day."
    app.submit({"From": day(41), "To": day(39)}, "Show")
    app.unfold("Show as a table")
    assert [row.split()[-2:] for row in rows(app, "Spend by day")] == [["1", "$0.126"]]
    assert figure(app, "Spent today").inner_text() == "$0.252"
    app.follow(ref(tool))
    assert (len(rows(app)), app.field("From (UTC)").input_value()) == (1, day(41))

    monkeypatch.setattr("toolbooth.calls.history.MOST_LOOKED_AT", 1)
    app.follow("Clear")
    app.submit({"Status": ["Timeout"]}, "Filter")
    app.sees("No call fits these filters")
    app.submit({"Status": ["Failed"], "Agent": ["scout"], "Tool": ref(tool)}, "Filter")
    assert ["Failed scout $0.00" in row for row in rows(app)] == [True]
    app.follow(ref(tool))
    assert app.code("Input") == '{\n  "n": 12345678901234567891\n}'

    app.menu("Balance")
    history = [row.removeprefix(f"{ref(tool)} ") for row in rows(app, "History")]
    charged = "Call \N{MINUS SIGN}$0.126"
    starts = [charged, charged, "Call, not charged $0.00", "Credit granted +$1.00", charged]
    assert [row[: len(start)] for row, start in zip(history, starts, strict=True)] == starts

    writes.commit(*(writes.put(agents.new(buyer.id, f"newer {n}", buyer.budget_id)) for n in range(50)))
    app.menu("Overview")
    assert figure(app, "See them all").inner_text() == "50+"
    app.open(f"/activity?agent_id={buyer.agent_id}")
    listed = app.field("Agent").locator("option")
    assert (app.field("Agent").input_value(), listed.count(), len(rows(app))) == ("default", 52, 3)
    app.follow("List older agents")
    assert listed.count() == 53


def test_seller_sees_earnings_and_failures_and_an_admin_what_waits(app, admin, buyer, seller, tool, provider):
    expect(admin.patch(f"/api/admin/accounts/{seller.username}", {"admin": True}), 200)
    app.log_in(seller, "/sales")
    app.sees("No calls on these days")
    expect(buyer.agent.post(tool, {}), 200)
    provider.answers(500, b"Out of ink")
    expect(buyer.agent.post(tool, {}), 502)
    expect(buyer.agent.post("/issues/report", {"product_id": ref(tool), "error_message": "No ink"}), 200)

    app.menu("Overview")
    assert figure(app, "Failed").inner_text() == "1"
    app.follow("All sales")
    app.press("7 days")
    app.sees("1 issue report to read")
    assert (figure(app, "Earned").inner_text(), rows(app, "By tool")) == (
        "$0.009",
        [f"{ref(tool)} 2 1 1 $0.009"],
    )
    app.press("See its reply")
    app.sees("Out of ink")
    app.press("Close")

    app.move(f"/tools/{seller.username}")
    app.sees("50% success · 2 calls")
    app.menu("Earnings")
    assert "$0.01 $0.009" in rows(app, "Calls of your tools")[-1]
    payable = figure(app, "Payable").inner_text()
    app.press("Ask for a payout")
    app.submit({"Amount": payable}, "Send the request")
    assert [each["amount_usd"] for each in seller.every("/api/payouts", "payouts")] == ["0.009"]
    admin.assert_balanced()
    app.menu("Overview")
    app.follow("See what")
    total = expect(admin.get("/api/admin", **{"from": day(29)}), 200)["total"]
    for name, field in (("Volume", "charged_usd"), ("Fees", "fees_usd")):
        expect_on_page(figure(app, name)).to_contain_text(total[field][-6:])
    app.sees("The books balance.")
    app.sees("to review, for")
    app.follow("Open")
    app.sees(seller.username)

    app.menu("Accounts")
    app.submit({"Username or email": buyer.username[1:]}, "Search")
    assert [row.startswith(f"{buyer.username} {buyer.email} $0.99 $0.01 $0.00") for row in rows(app)] == [
        True
    ]
    app.submit({"Username or email": "no such one"}, "Search")
    app.sees("No account has that")
