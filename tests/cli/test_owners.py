"""Budgets, agents, approvals and one's own tools."""

import json

from tests.support.clients import expect, ref
from tests.support.commands import acting_as, toolbooth


def test_a_budget_stops_its_agent_until_the_cap_is_raised(buyer, as_buyer, name):
    as_buyer("budgets", "create", "Research", "--per-day", "$0.01", "--tools", f"{name}, toolbooth/*").ok()
    key = as_buyer("agents", "create", "scout", "--budget", "Research").ok().out.strip()
    call = ("call", name, "--url", buyer.url, "--key", key)
    toolbooth(*call).ok()
    toolbooth(*call).failed(5, "day")
    assert as_buyer("budgets", "list").rows()[0][1:] == ["Research", "1", "day $0.01 of $0.01"]

    shown = as_buyer("budgets", "set", "Research", "--per-day", "none", "--per-call", "0.5").fields()

    assert (shown["Per day"], shown["Per call"]) == ("$0.01, no cap", "$0.50")
    assert shown["Tools"] == f"{name}, toolbooth/*"
    assert (shown["An agent sees"], shown["Calls' inputs"]) == ("every agent's calls", "not stored")
    toolbooth(*call).ok()
    assert as_buyer("budgets", "set", "Research", "--tools", "none", "--json").json()["allowed_tools"] == []
    assert as_buyer("budgets", "set", "Research", "--tools", "all").fields()["Tools"] == "all"


def test_a_budget_asks_first_by_class_and_by_tool(buyer, as_buyer, seller, provider):
    name = ref(seller.list_tool(provider.url, action_class="writes"))
    change = ("budgets", "set", buyer.budget_id)

    shown = as_buyer(*change, "--approval-classes", "writes, destruction").fields()
    assert shown["Approval classes"] == "writes, destruction"
    as_buyer("call", name).failed(5, "approvals approve")
    shown = as_buyer(*change, "--approval-classes", "none", "--approval-tools", name).fields()
    assert shown["Approval tools"] == name
    as_buyer("call", name).failed(5, "approvals approve")
    as_buyer(*change, "--approval-tools", "none").ok()
    as_buyer("call", name).ok()
    as_buyer(*change, "--approval-classes", "deletes").failed(1, "'destruction'")


def test_a_budget_is_deleted_only_when_asked_twice_and_unused(seller, as_seller):
    budget_id = as_seller("budgets", "create", "Spare", "--json").json()["id"]
    as_seller("agents", "set", seller.agent_id, "--budget", "Spare").ok()
    assert as_seller("budgets", "delete", "Spare", "--yes").status == 1
    as_seller("agents", "set", seller.agent_id, "--budget", seller.budget_id).ok()
    as_seller("budgets", "delete", "Spare").failed(2, "--yes")
    as_seller("budgets", "delete", "Spare", stdin="n\n", tty=True).failed(1, "Nothing was changed")

    as_seller("budgets", "delete", "Spare", stdin="y\n", tty=True).ok()

    as_seller("budgets", "show", budget_id).failed(1, "You have no budget").failed(
        1, f"as {seller.username}."
    )


def test_the_kill_switch_stops_calls_and_not_the_owner(buyer, as_buyer, name):
    as_buyer("agents", "set", buyer.agent_id, "--name", "scout").ok()

    assert as_buyer("agents", "pause", "scout").ok().out == "scout is paused.\n"
    as_buyer("call", name).failed(5, "paused")
    as_buyer("balance").ok()
    as_buyer("agents", "resume", "scout").ok()
    as_buyer("call", name).ok()
    as_buyer("agents", "revoke", "scout").failed(2, "--yes")
    assert as_buyer("agents", "revoke", "scout", "--yes", "--json").json()["status"] == "revoked"


def test_a_name_that_two_agents_have_changes_neither(as_seller):
    ids = [as_seller("agents", "create", "twin", "--json").json()["agent"]["id"] for _ in range(2)]

    assert ids[1] in as_seller("agents", "pause", "twin").failed(1, ids[0]).err
    assert {row[2] for row in as_seller("agents", "list").rows()} == {"active"}


def test_a_name_in_use_gets_a_warning_whose_command_mends_it(as_seller):
    for kind in ("budgets", "agents"):
        first, second = (as_seller(kind, "create", "Mine").ok().err for _ in range(2))
        assert ("warning" in first, "is also named Mine" in second) == (False, True)
        rename = second.partition("run: toolbooth ")[2].split()[:-1]

        assert "is also named default" in as_seller(*rename, "default").ok().err
        assert "warning" not in as_seller(*rename, "Other").ok().err
        assert [row[1] for row in as_seller(kind, "list").rows()] == ["Other", "Mine", "default"]
    as_seller("agents", "revoke", "Mine", "--yes").ok()
    assert "warning" not in as_seller("agents", "create", "Mine").ok().err


def test_a_key_is_announced_as_shown_only_on_a_terminal(as_seller):
    shown, captured = (
        as_seller("agents", "keys", "create", "default", tty=tty).ok() for tty in (True, False)
    )

    assert shown.err == "default's new key is shown this once:\n"
    assert captured.err == "default's new key goes to standard output, and cannot be shown again.\n"


def test_a_key_is_made_listed_and_revoked(seller, as_seller):
    key = as_seller("agents", "keys", "create", seller.agent_id, "--name", "ci").ok().out.strip()
    [key_id, hint, _, label], _ = as_seller("agents", "keys", "list", seller.agent_id).rows()
    assert (hint[-4:], label) == (key[-4:], "ci")

    as_seller("agents", "keys", "revoke", seller.agent_id, key_id).ok()

    assert toolbooth("balance", "--url", seller.url, "--key", key).status == 4


def test_an_approved_call_passes_and_a_denied_one_does_not(as_buyer, buyer, name):
    as_buyer("budgets", "set", buyer.budget_id, "--approval-above", "0").ok()
    advice = as_buyer("call", name, '{"n": 1}').failed(5, "approvals approve").err.split()[-3:]
    other = json.loads(as_buyer("call", name, '{"n": 2}', "--json").out)["approval_id"]
    assert [row[3:] for row in as_buyer("approvals", "list").rows()] == [
        [name, "$0.01", '{"n": 2}'],
        [name, "$0.01", '{"n": 1}'],
    ]
    assert '"n": 2' in as_buyer("approvals", "show", other).ok().out

    as_buyer(*advice).ok()
    as_buyer("approvals", "deny", other).ok()

    assert [as_buyer("call", name, f'{{"n": {n}}}').status for n in (1, 2)] == [0, 5]
    assert as_buyer("approvals", "list", "--json").json() == []
    assert [row[1] for row in as_buyer("approvals", "list", "--status", "any").rows()] == ["denied", "used"]


def test_a_list_says_when_it_is_cut_short_and_all_follows_every_page(seller, meddler):
    for number in range(3):
        expect(seller.post("/api/budgets", {"name": f"b{number}"}), 201)

    def in_pairs(received, forward):
        received.path = received.path.replace("limit=100", "limit=2")
        return forward()

    meddler.meddle = in_pairs
    run = acting_as(seller, meddler.url)

    some, every = run("budgets", "list", "--limit", 3), run("budgets", "list", "--all")
    assert (len(some.rows()), "--all" in some.err) == (3, True)
    assert (len(every.rows()), every.err) == (4, "")


def test_a_table_lines_up_and_fits_the_terminal(as_seller, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    as_seller("budgets", "create", "x" * 100).ok()
    as_seller("agents", "create", "東京", "--budget", "x" * 100).ok()

    heading, wide, _ = as_seller("agents", "list", tty=True).ok().out.splitlines()

    assert heading.split() == ["AGENT", "NAME", "STATUS", "BUDGET"]
    assert heading.index("STATUS") == wide.index("active") + len("東京")
    assert (len(wide) + len("東京"), wide[-4:]) == (80, "x...")


def test_a_provider_tests_a_draft_for_nothing_and_deletes_it(seller, as_seller, provider):
    name = seller.list_tool(provider.url, status="draft").removeprefix("/api/tools/")
    assert as_seller("tools", "test", name, '{"n": 1}').json() == {"n": 1}
    provider.answers(500, b"KeyError: city")
    as_seller("tools", "test", name).failed(3, "answered 500: KeyError: city")
    assert as_seller("tools", "show", name).fields()["Endpoint"] == provider.url
    assert [row[:2] for row in as_seller("tools", "list").rows()] == [[name, "draft"]]

    as_seller("tools", "delete", name, "--yes").ok()

    assert as_seller("tools", "list", "--json").json() == []
