"""Logging in and out, and where credentials may go."""

import json
import shutil

import pytest

from tests.support.clients import PASSWORD, Client, expect, unique
from tests.support.commands import toolbooth
from toolbooth_cli.api import base_url
from toolbooth_cli.problems import Problem


def log_in(user, *more, stdin=f"{PASSWORD}\n"):
    return toolbooth("login", user.url, "--email", user.email, "--password-stdin", *more, stdin=stdin)


def saved(config_file, url):
    return json.loads(config_file.read_text())["logins"].get(url)


def key_names(user):
    return sorted(key["name"] for key in user.every(f"/api/agents/{user.agent_id}/keys", "keys"))


def whoami(*flags):
    return toolbooth("balance", "--json", *flags).json()["account"]["username"]


def test_a_login_is_private_can_pay_and_ends_with_its_key(buyer, name, config_file):
    ran = log_in(buyer, stdin=f"{PASSWORD}\r\n".encode("utf-16")).ok()
    key = saved(config_file, buyer.url)["key"]

    assert (config_file.stat().st_mode & 0o777, config_file.parent.stat().st_mode & 0o777) == (0o600, 0o700)
    assert PASSWORD not in config_file.read_text()
    assert key not in ran.out + ran.err
    assert toolbooth("call", name, '{"a": 1}').json() == {"a": 1}

    assert toolbooth("logout", "--json").json() == {"url": buyer.url, "key_revoked": True}
    assert saved(config_file, buyer.url) is None
    expect(Client(buyer.url, key).get("/api/me"), 401)
    toolbooth("balance").failed(4, f"toolbooth login {buyer.url}")


def test_logging_in_again_keeps_the_key_and_another_account_revokes_it(buyer, seller):
    log_in(buyer).ok()
    log_in(buyer).ok()
    assert key_names(buyer) == ["command line", "default"]

    log_in(seller).ok()

    assert (key_names(buyer), whoami()) == (["default"], seller.username)


def test_login_can_choose_the_agent_that_spends(buyer, name):
    agent = expect(buyer.post("/api/agents", {"name": "scout"}), 201)["agent"]

    log_in(buyer, "--agent", "scout").ok()

    assert toolbooth("call", name, "--json").json()["agent_id"] == agent["id"]


def test_once_the_token_ends_the_key_still_reads_and_logout_says_what_is_left(seller, later):
    log_in(seller).ok()

    with later(90_000):
        assert whoami() == seller.username
        toolbooth("agents", "list").failed(4, "toolbooth login")
        advice = toolbooth("logout").ok().err.partition("run: toolbooth ")[2].split()

    toolbooth(*advice, "--token", seller.token).ok()
    assert key_names(seller) == ["default"]


def test_token_prints_the_logins_token_alone_and_only_while_it_works(seller, later):
    toolbooth("token", "--url", seller.url, "--key", seller.agent.token).failed(4, "not logged in")
    log_in(seller).ok()

    ran = toolbooth("token").ok()

    [token] = ran.out.splitlines()
    expect(Client(seller.url, token).get("/api/agents"), 200)
    assert (ran.err, toolbooth("token", "--json").json()) == ("", {"url": seller.url, "token": token})
    with later(90_000):
        assert toolbooth("token").failed(4, f"toolbooth login {seller.url}").out == ""


def test_a_key_that_the_user_brought_is_kept_and_never_revoked(seller):
    toolbooth("login", seller.url, "--key-stdin", stdin=f"{seller.agent.token}\n").ok()
    assert whoami() == seller.username
    toolbooth("budgets", "list").failed(4, "not logged in")

    toolbooth("logout").ok()

    expect(seller.agent.get("/api/me"), 200)


def test_signup_logs_in(stack):
    username = unique("user")
    form = ["--username", username, "--email", f"{username}@example.com", "--password-stdin"]

    toolbooth("signup", stack.url, *form, stdin=PASSWORD).ok()

    assert whoami() == username
    toolbooth("signup", stack.url, *form, stdin=PASSWORD).failed(
        1, f"yours, run: toolbooth login {stack.url}"
    )
    assert toolbooth("logout", "--json").json()["key_revoked"] is True


def test_before_any_login_the_local_url_is_suggested():
    toolbooth("balance").failed(4, "You are not logged in.").failed(4, "http://127.0.0.1:8402")


def test_an_empty_value_never_silently_stands_for_the_saved_login(
    buyer, name, provider, monkeypatch, config_file, tmp_path
):
    with monkeypatch.context() as patch:  # With nothing to fall back on, an empty variable is an unset one.
        patch.setenv("TOOLBOOTH_URL", buyer.url)
        patch.setenv("TOOLBOOTH_TOKEN", buyer.token)
        patch.setenv("TOOLBOOTH_KEY", "")
        assert whoami() == buyer.username
    log_in(buyer).ok()

    for named, words in {
        "--key": ("call", name, "--key"),
        "--token": ("agents", "list", "--token"),
        "--url": ("call", name, "--url"),
        "URL": ("logout",),
        "--agent": ("connect", "cursor", "--agent"),
        "AGENT": ("agents", "pause"),
        "--budget": ("agents", "create", "scout", "--budget"),
        "BUDGET": ("budgets", "show"),
    }.items():
        for empty in ("", " "):
            toolbooth(*words, empty).failed(2, f"argument {named}: is empty")
    assert (provider.received, key_names(buyer)) == ([], ["command line", "default"])

    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))
    (tmp_path / "toolbooth").mkdir(exist_ok=True)
    shutil.copy(config_file, tmp_path / "toolbooth/config.json")
    for variable in ("TOOLBOOTH_KEY", "TOOLBOOTH_TOKEN", "TOOLBOOTH_URL", "TOOLBOOTH_CONFIG"):
        with monkeypatch.context() as patch:
            patch.setenv(variable, "")
            assert toolbooth("call", name).ok().err.count(f"warning: The variable {variable} is empty") == 1
    monkeypatch.setenv("TOOLBOOTH_KEY", "")
    assert "warning" not in toolbooth("call", name, "--key", buyer.agent.token).ok().err


def test_a_wrong_or_misplaced_password_saves_nothing(seller, config_file):
    assert log_in(seller, stdin="not the password").status == 4
    toolbooth("login", seller.url, "--email", seller.email).failed(2, "--password-stdin")
    toolbooth("login", seller.url, "--email", seller.email, "--password", PASSWORD).failed(2, "unrecognized")

    assert not config_file.exists()


def test_flags_beat_the_environment_which_beats_the_login(buyer, seller, admin, monkeypatch):
    log_in(seller).ok()
    monkeypatch.setenv("TOOLBOOTH_KEY", buyer.agent.token)

    assert (whoami(), whoami("--token", admin.token)) == (buyer.username, "admin")


def test_no_credential_goes_to_another_url(seller, provider, monkeypatch):
    log_in(seller).ok()
    monkeypatch.setenv("TOOLBOOTH_KEY", seller.agent.token)
    toolbooth("balance", "--url", provider.url).failed(4, "not logged in")
    toolbooth("balance", "--url", f"{seller.url}/other").failed(4, "not logged in")
    toolbooth("doctor", provider.url, "--only", "streaming")

    monkeypatch.delenv("TOOLBOOTH_KEY")
    monkeypatch.setenv("TOOLBOOTH_URL", provider.url)
    toolbooth("balance").failed(4, "not logged in")

    assert provider.received == []


def test_a_redirect_is_not_followed(provider, receiver):
    provider.answers(307, b"", {"Location": receiver.url})

    toolbooth("balance", "--url", provider.url, "--token", "secret").failed(1, "HTTP 307")

    assert (len(provider.received), receiver.received) == (1, [])


def test_no_password_goes_to_a_server_that_is_not_toolbooth(provider):
    provider.answers(200, {"status": "ok"})

    toolbooth("login", provider.url, "--email", "a@example.com", "--password-stdin", stdin="p").failed(
        1, "is not a Toolbooth deployment"
    )

    assert [received.path for received in provider.received] == ["/health"]


@pytest.mark.parametrize(
    ("given", "url"),
    [
        ("HTTPS://Tools.Example.com:443/live/", "https://tools.example.com/live"),
        ("tools.example.com", "https://tools.example.com"),
        ("localhost:8402", "http://localhost:8402"),
        ("http://[::1]:8402", "http://[::1]:8402"),
    ],
)
def test_a_url_has_one_spelling(given, url):
    assert base_url(given) == url


@pytest.mark.parametrize(
    "given",
    [
        *(
            "http://tools.example",
            "http://127.0.0.1.example",
            "http://127.0.0.1@tools.example",
            "ftp://localhost",
        ),
        *("https://", "https://a:port", "http://[::1", "https://a b", "https://tools.example?a=1"),
    ],
)
def test_plain_http_beyond_loopback_and_broken_urls_are_refused(given):
    with pytest.raises(Problem, match="The URL must"):
        base_url(given)


@pytest.mark.parametrize("content", ["", "[]", '{"current": 5, "logins": {}}', '{"logins": {"u": {"x": 1}}}'])
def test_a_damaged_config_file_is_named_and_left_alone(config_file, content):
    config_file.parent.mkdir()
    config_file.write_text(content)

    toolbooth("balance").failed(1, f"{config_file} is damaged")

    assert config_file.read_text() == content
