"""Members, second factors and the record of changes, from the command line."""

import json

from tests.support.clients import PASSWORD, unique
from tests.support.commands import toolbooth
from tests.support.team import Authenticator, log_in


def test_member_is_invited_joins_is_promoted_reset_and_removed(as_seller, seller, config_file, monkeypatch):
    email = f"{unique('pat')}@example.com"
    link = as_seller("members", "invite", email, "--role", "viewer").ok().out.strip()
    monkeypatch.setattr("getpass.getpass", {"Password: ": f"{PASSWORD}x", "Again: ": PASSWORD}.get)
    toolbooth("login", seller.url, "--invite", link, tty=True).failed(2, "The two passwords differ")

    joined = toolbooth("login", seller.url, "--invite", link, "--password-stdin", stdin=PASSWORD).ok()

    assert "cannot call tools" in joined.err
    assert "ap_" not in json.dumps(json.loads(config_file.read_text()))
    toolbooth("budgets", "set", "default", "--own-jobs-only").failed(1, "Your role is viewer")
    as_seller("members", "set", email.upper(), "--role", "manager").ok()
    assert toolbooth("budgets", "set", "default", "--own-jobs-only", "--json").json()["own_jobs_only"]
    assert [row[:3] for row in toolbooth("members", "list").rows()][-1] == [email, "manager", "active"]
    [line] = [row[1:] for row in toolbooth("changes", "list").rows() if "change_budget" in row]
    assert line == [email, "change_budget", "default", "own_jobs_only=true"]
    toolbooth("changes", "list", "--admin").failed(4, f"as {email}, a member of {seller.username}.")

    seller.email, password = email, as_seller("members", "reset", email, "--yes").ok().out.strip()
    assert log_in(seller, password=password).ok
    as_seller("members", "remove", email, "--yes").ok()
    as_seller("members", "remove", email, "--yes").failed(1, "No member has the email")


def test_login_asks_for_a_code_or_is_given_one(seller, monkeypatch):
    app = Authenticator(seller)
    words = ("login", seller.url, "--email", seller.email)

    toolbooth(*words, "--password-stdin", stdin=PASSWORD).failed(2, "Give --code")
    toolbooth(*words, "--password-stdin", "--code", app.recovery_codes[0], "--remember", stdin=PASSWORD).ok()
    monkeypatch.setattr("getpass.getpass", lambda _: PASSWORD)
    assert "Code:" in toolbooth(*words, stdin=f"{app.code(1)}\n", tty=True).ok().err
