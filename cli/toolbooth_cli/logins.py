"""Keeping and dropping a login, and the agent's key that goes with it."""

from contextlib import suppress

from toolbooth_cli import config, files, terminal
from toolbooth_cli.api import Api, route
from toolbooth_cli.config import Login
from toolbooth_cli.problems import Exit, Problem

KEY_NAME = "command line"


def secret_from_stdin(what: str) -> str:
    if terminal.is_interactive():
        return terminal.ask(f"{what.capitalize()}:", hidden=True, otherwise="")
    if secret := files.read_text(files.STDIN).partition("\n")[0]:
        return secret
    raise Problem(f"Standard input holds no {what}.", Exit.USAGE)


def password(*, from_stdin: bool, is_new: bool = False) -> str:
    """A new one is typed twice, since a slip would lock its owner out."""
    if from_stdin:
        given = secret_from_stdin("password")
    else:
        given = terminal.ask(
            "Password:", hidden=True, otherwise="Pipe the password in, with --password-stdin."
        )
    if is_new and terminal.is_interactive() and terminal.ask("Again:", hidden=True, otherwise="") != given:
        raise Problem("The two passwords differ.", Exit.USAGE)
    return given


def new_key(owner: Api, agent_id: str, name: str = KEY_NAME) -> tuple[str, str]:
    """The key, and the route that revokes it."""
    made = owner.post(route("/api/agents/{}/keys", agent_id), {"name": name})
    return made["api_key"], route("/api/agents/{}/keys/{}", agent_id, made["key"]["id"])


def key_works(url: str, key: str) -> bool:
    try:
        Api(url, key).get("/api/me")
    except Problem as problem:
        if problem.code in ("invalid_key", "agent_revoked"):
            return False
        if problem.code != "agent_paused":
            raise
    return True


def keep(url: str, login: Login) -> None:
    saved = config.load()
    before = saved.logins.get(url)
    config.save(config.Config(url, {**saved.logins, url: login}))
    if before and before.key != login.key:
        revoke_key(url, before, login.token if before.username == login.username else None)


def revoke_key(url: str, login: Login, fresher_token: str | None = None) -> bool:
    """Only a key that logging in made: one that the user brought may be in use elsewhere."""
    if not (login.key and login.key_path):
        return False
    try:
        Api(url, fresher_token or login.token).delete(login.key_path)
    except Problem as problem:
        with suppress(Problem):
            if not key_works(url, login.key):
                return False
        *_, agent_id, _, key_id = login.key_path.split("/")
        terminal.note(f"The key of {login.username}'s login was not revoked. {problem}")
        terminal.note(f"As {login.username}, run: toolbooth agents keys revoke {agent_id} {key_id}")
        return False
    return True
