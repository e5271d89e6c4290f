"""`toolbooth connect`, whose lines are run as they are printed, and what else a new user types."""

import json
import shlex
import subprocess
import sys

import pytest

from tests.support.aimock import calls, says
from tests.support.clients import PASSWORD, SECRET, Client, expect
from tests.support.commands import acting_as, toolbooth
from tests.support.providers import Provider
from tests.support.rpc import use, value
from tests.support.runs import bare_environment
from tests.support.tools import require

HASH = calls("invoke_tool", {"tool": "toolbooth/hash", "input": {"text": "hello"}})


def log_in(user, url):
    return toolbooth("login", url, "--email", user.email, "--password-stdin", stdin=PASSWORD)


def test_editors_lines_name_a_server_and_a_key_that_work(as_buyer):
    *command, url, flag, header = shlex.split(as_buyer("connect", "claude-code").ok().out)
    cursor = json.loads(as_buyer("connect", "cursor").ok().out)["mcpServers"]["toolbooth"]
    vscode = json.loads(as_buyer("connect", "vscode").ok().out)["servers"]["toolbooth"]

    assert (command, flag) == (["claude", "mcp", "add", "--transport", "http", "toolbooth"], "--header")
    assert cursor == {"url": url, "headers": dict([header.split(": ")])}
    assert vscode == {"type": "http", **cursor}
    assert value(use(Client(url, headers=cursor["headers"]), "get_balance", {}))["balance_usd"] == "1.00"


def test_openai_agents_sdk_runs_its_lines_and_pays_for_a_call(as_buyer, buyer, aimock, tmp_path):
    aimock.script(HASH, says("It is 2cf24dba."))
    model = {"OPENAI_BASE_URL": aimock.base_url("openai"), "OPENAI_API_KEY": "dummy"}
    environment = bare_environment(tmp_path, **model, OPENAI_AGENTS_DISABLE_TRACING="1")  # Or it would post.

    program = as_buyer("connect", "openai-agents").ok().out
    printed = subprocess.check_output(
        [sys.executable, "-c", program], env=environment, text=True, timeout=200
    )

    [job] = buyer.every("/api/jobs", "jobs")
    assert (printed, job["tool"], job["status"]) == ("It is 2cf24dba.\n", "toolbooth/hash", "success")


def test_proxys_lines_reach_the_vendor_with_the_owners_key(as_seller, seller, provider, tmp_path):
    seller.connect(provider, "openai")
    provider.answers(200, {"data": []})
    require("curl")

    shell = [require("bash"), "-c", as_seller("connect", "proxy").ok().out]
    printed = subprocess.check_output(shell, env=bare_environment(tmp_path), stderr=subprocess.DEVNULL)

    [got] = provider.received
    assert (json.loads(printed), got.path, got.headers["Authorization"]) == (
        {"data": []},
        "/v1/models",
        f"Bearer {SECRET}",
    )


def test_client_gets_a_key_of_its_own_that_outlives_the_login(seller):
    other = expect(seller.post("/api/agents", {"name": "scout"}), 201)["agent"]["id"]
    log_in(seller, seller.url).ok()

    keys = [
        toolbooth("connect", "cursor", "--json", *more).json()["api_key"]
        for more in ([], ["--agent", "scout"])
    ]
    assert toolbooth("connect", "vscode", "--json", "--key", keys[1]).json()["api_key"] == keys[1]
    toolbooth("logout").ok()

    for key, agent_id in zip(keys, (seller.agent_id, other), strict=True):
        expect(Client(seller.url, key).get("/api/me"), 200)
        assert "Cursor" in [each["name"] for each in seller.every(f"/api/agents/{agent_id}/keys", "keys")]
    toolbooth("connect", "cursor", "--url", seller.url, "--key", "ap_wrong").failed(4, "revoked")
    toolbooth("connect", "cursor", "--url", seller.url, "--token", seller.token).failed(2, "--agent")
    toolbooth("connect", "emacs").failed(2, "langchain")


def test_it_says_how_the_client_is_capped_and_warns_if_it_is_not(buyer, as_buyer, name):
    def said():
        """For a key that it makes, and for one that it is given."""
        return [as_buyer("connect", "cursor", *more).ok().err for more in (["--agent", "default"], [])]

    made, given = said()
    assert "warning: The key spends under the budget default, which has no cap" in made
    assert "warning: The key's budget has no cap" in given

    buyer.limit(caps_usd={"call": "0.1", "day": "0.5"})
    as_buyer("call", name).ok()
    made, given = said()
    assert "the budget default, capped at $0.10 per call and $0.50 per day." in made
    assert "$0.10 per call" in given
    assert "$0.49 today" in given
    assert "warning" not in made + given

    as_buyer("agents", "pause", "default").ok()
    assert "has been paused" in as_buyer("connect", "cursor").ok().err


@pytest.mark.parametrize("page", ["/app", "/app/", "/app/tools/app/x#top", "/app/login?next=/app/agents"])
def test_login_takes_the_address_of_any_page_of_the_dashboard(toolless, page):
    assert f"Logged in to {toolless.url} as" in log_in(toolless, toolless.url + page).ok().out
    toolbooth("balance", "--url", toolless.url + page).ok()


def test_deployment_whose_own_path_is_app_is_still_found_there():
    with Provider() as deployment:
        known = {"/app/health": {"features": {}}, "/app/api/me": {"account": {"username": "u"}}}
        deployment.script = lambda got: (200, known.get(got.path, b"<html>"))
        for page in ("/app", "/app/app/agents"):
            ran = toolbooth("login", deployment.url + page, "--key-stdin", "--json", stdin="ap_key")
            assert ran.json()["url"] == f"{deployment.url}/app"


def test_warnings_of_the_api_and_of_the_command_go_to_standard_error(toolless, monkeypatch):
    monkeypatch.setenv("TOOLBOOTH_TOKEN", f"{toolless.token}\r")
    rules = ["--per-call", ".50", "--per-day", "1,000.50 USD", "--tools", "toolbooth/hsah"]

    ran = toolbooth("budgets", "create", "b", *rules, "--url", toolless.url, "--json")

    assert (ran.json()["caps_usd"]["call"], ran.json()["caps_usd"]["day"]) == ("0.50", "1000.50")
    assert [line.removeprefix("toolbooth: warning: ") for line in ran.err.splitlines()] == [
        ".50 is read as $0.50. If you typed a $ and a digit first, your shell took them.",
        "The variable TOOLBOOTH_TOKEN ended in a line break, which was left out.",
        "toolbooth/hsah matches no tool that you can use. Did you mean toolbooth/hash?",
    ]


def test_errors_name_the_slip_the_nearest_tool_and_no_pattern(toolless):
    run = acting_as(toolless)
    run("budgets", "create", "b", "--per-day", "5,00").failed(2, "has a comma")
    run("call", "hsah", "{}").failed(1, "Did you mean toolbooth/hash? Find one with `toolbooth search`.")
    run("call", "hash", '{"text": "a",}').failed(1, "trailing comma")
    run("publish", "-", stdin='{"slug": "a",\n}').failed(
        1, "<stdin>:1: This is not valid JSON: it has a trailing"
    )
    run("publish", "-", stdin='// Mine\n{"slug": "a"}').failed(1, "it has a comment")
    run("publish", "-", stdin="```yaml\nslug: a\n```").failed(1, "<stdin>:1: This is a code fence")
    run("publish", "--openapi", "-", "--prefix", "My API").failed(2, "should be up to 30 lower-case letters")
