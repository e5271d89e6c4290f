from argparse import ArgumentParser, Namespace

from toolbooth_cli import config, logins, terminal
from toolbooth_cli.api import Api, Json, base_urls
from toolbooth_cli.commands import names, options, results
from toolbooth_cli.config import Login
from toolbooth_cli.problems import Exit, Problem
from toolbooth_cli.session import chosen_urls


def declare(parser: ArgumentParser) -> None:
    declare_identity(parser)
    key = parser.add_mutually_exclusive_group()
    key.add_argument(
        "--agent", type=options.filled, help="the agent that `call` spends as; default: your first"
    )
    key.add_argument(
        "--key-stdin", action="store_true", help="keep only an agent's key, read from standard input"
    )
    parser.add_argument(
        "--code", help="from your authenticator app, or a recovery code; default: it is asked for"
    )
    parser.add_argument("--remember", action="store_true", help="stay logged in for 30 days, in place of one")
    parser.add_argument(
        "--invite",
        type=options.filled,
        help="join an account by this invitation's link, and choose a password",
    )
    parser.set_defaults(run=_log_in)


def declare_identity(parser: ArgumentParser) -> None:
    parser.allow_abbrev = False  # Or `--password hunter2` would be read as `--password-stdin hunter2`.
    options.add_url(parser)
    parser.add_argument("--email", type=options.filled)
    parser.add_argument("--password-stdin", action="store_true", help="read the password from standard input")
    parser.add_argument("--json", action="store_true", help="print JSON, for scripts")


def deployment(arguments: Namespace) -> Api:
    """It is tried first, so that no password is typed for a mistaken URL."""
    urls = chosen_urls(arguments.url, config.load())
    *doubtful, last = urls or base_urls(terminal.ask("URL:", otherwise="Give the deployment's URL."))
    for url in doubtful:
        try:
            return _answering(url)
        except Problem as problem:
            if problem.status != Exit.REFUSED:
                raise
    return _answering(last)


def _answering(url: str) -> Api:
    api = Api(url)
    if "features" not in api.get("/health"):
        raise Problem(f"{api.url} is not a Toolbooth deployment.")
    return api


def welcome(arguments: Namespace, url: str, login: Login) -> None:
    logins.keep(url, login)
    shown = {"url": url, "username": login.username, "config": str(config.path())}
    results.done(arguments, shown, f"Logged in to {url} as {login.username}.")


def _log_in(arguments: Namespace) -> None:
    anyone = deployment(arguments)
    if arguments.key_stdin:
        key = logins.secret_from_stdin("key").strip()
        if not key.startswith(("ap_", "a402_")):
            raise Problem("That is not an agent's key, which starts with ap_.", Exit.CREDENTIALS)
        login = Login(Api(anyone.url, key).get("/api/me")["account"]["username"], key=key)
    else:
        login = _with_key(anyone.url, _token(anyone, arguments), arguments.agent)
    welcome(arguments, anyone.url, login)


def _token(anyone: Api, arguments: Namespace) -> str:
    """A field is sent only if it is needed, since an older deployment would refuse it."""
    form: Json = {"remember": True} if arguments.remember else {}
    if arguments.invite:
        path, form["invite"] = "/api/auth/join", arguments.invite.rpartition("#")[2]
    else:
        path = "/api/auth/login"
        form["email"] = arguments.email or terminal.ask("Email:", otherwise="Give --email.")
        form |= {"code": arguments.code} if arguments.code else {}
    form["password"] = logins.password(from_stdin=arguments.password_stdin, is_new=bool(arguments.invite))
    try:
        return str(anyone.post(path, form)["token"])
    except Problem as problem:
        if problem.code != "second_factor_required":
            raise
    code = terminal.ask("Code:", otherwise="This login has a second factor. Give --code.")
    return str(anyone.post(path, form | {"code": code})["token"])


def _with_key(url: str, token: str, agent_name: str | None) -> Login:
    """A token lasts a day, so the last login's key is kept: otherwise keys would pile up."""
    owner, before = Api(url, token), config.load().logins.get(url)
    me = owner.get("/api/me")
    username, role = me["account"]["username"], (me.get("member") or {}).get("role")
    if agent_name:
        return Login(username, token, *logins.new_key(owner, names.find(owner, "agent", agent_name)["id"]))
    if role in ("viewer", "approver"):
        terminal.note(f"Your role is {role}, so this login has no agent's key, and cannot call tools.")
        return Login(username, token)
    if before and before.username == username and before.key and logins.key_works(url, before.key):
        return Login(username, token, before.key, before.key_path)
    if living := [agent for agent in owner.each("/api/agents", "agents") if agent["status"] != "revoked"]:
        return Login(username, token, *logins.new_key(owner, living[-1]["id"]))
    terminal.note("All your agents are revoked. To call tools, create one and log in again.")
    return Login(username, token)
