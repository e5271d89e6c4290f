"""Finding jobs, and a seller's earnings and payouts, from the command line."""

import pytest

from tests.support.clients import eventually, expect, ref
from tests.support.commands import acting_as, toolbooth
from tests.support.steps import ASK


def test_jobs_are_filtered_through_short_pages_and_show_their_input(
    as_buyer, buyer, name, provider, monkeypatch
):
    as_buyer("budgets", "set", "default", "--keep-inputs").ok()
    provider.answers(500, {})
    failed = expect(buyer.agent.post(f"/api/tools/{name}", {"text": "kept"}), 502)["job_id"]
    provider.answers(200, {})
    for _ in range(2):
        expect(buyer.agent.post(f"/api/tools/{name}", {}), 200)
    monkeypatch.setattr("toolbooth.calls.history.MOST_LOOKED_AT", 1)

    def listed(*filters):
        return [row[0] for row in as_buyer("jobs", "list", *filters).rows()]

    assert listed("--status", "failed", "--agent", "default", "--since", "2020-01-01") == [failed]
    assert len(listed("--tool", name, "--agent", buyer.agent_id)) == 3
    assert listed("--tool", "hash") == listed("--until", "2020-01-01") == []
    as_buyer("jobs", "list", "--agent", "nobody").failed(1, "You have no agent nobody")
    as_buyer("jobs", "list", "--since", "yesterday").failed(1, "since must be a date")
    assert 'Input:\n{\n  "text": "kept"' in as_buyer("jobs", "show", failed).ok().out


def test_seller_sees_earnings_and_failures_and_asks_for_a_payout(as_admin, buyer, seller, tool, provider):
    as_seller = acting_as(seller)
    expect(buyer.agent.post(tool, {}), 200)
    provider.answers(500, {})
    expect(buyer.agent.post(tool, {}), 502)

    assert as_seller("earnings", "tools").rows() == [["2", "1", "$0.009", ref(tool)]]
    assert (
        "no calls from 2020-01-01 to 2020-01-31" in as_seller("earnings", "tools", "--to", "2020-01-31").err
    )
    assert [row[1] for row in as_seller("earnings", "list").rows()] == ["failed", "success"]
    assert ["HTTP 500" in row[-1] for row in as_seller("earnings", "list", "--failed").rows()] == [True]

    as_seller("payouts", "request").failed(2, "Add --yes")
    as_seller("payouts", "request", "1", "--yes").failed(5, "you have $0.009")
    as_seller("payouts", "request", "0.005", "--to", "Bank", "--yes").ok()
    as_seller("payouts", "request", "--yes").ok()
    asked = [row[2:5] for row in as_seller("payouts").rows()]
    assert asked == [["$0.004", "requested", "-"], ["$0.005", "requested", "Bank"]]
    figures = {"Earned": "$0.009", "Payable": "$0.00", "Requested": "$0.009", "Paid out": "$0.00"}
    assert as_seller("earnings").fields() == figures
    [account] = as_admin("admin", "accounts", "list", "--search", buyer.username).rows()
    assert account[-2:] == ["$0.99", "$0.01"]


@pytest.mark.parametrize("command", ["earnings", "payouts"])
def test_options_before_a_task_are_not_dropped(toolless, command):
    assert toolbooth(command, "--url", toolless.url, "--token", toolless.token, "--json", "list").json() == []


def test_list_of_approvals_marks_one_whose_question_has_a_blank(buyer, as_buyer):
    buyer.start(buyer.workflow({**ASK, "message": "Send {{ metadata.count }} words?"}))
    [approval] = eventually(buyer.pending_approvals)

    assert [row[1] for row in as_buyer("approvals", "list").rows()] == ["pending, with warnings"]
    assert "metadata.count came to nothing" in as_buyer("approvals", "show", approval["id"]).out
    as_buyer("approvals", "deny", approval["id"]).ok()
