from argparse import ArgumentParser, Namespace

from toolbooth_cli import logins, terminal
from toolbooth_cli.api import Api, route
from toolbooth_cli.commands import login
from toolbooth_cli.config import Login
from toolbooth_cli.problems import Problem


def declare(parser: ArgumentParser) -> None:
    login.declare_identity(parser)
    parser.add_argument("--username")
    parser.add_argument("--invite", metavar="CODE", help="an admin's invitation: its code, or its link")
    parser.set_defaults(run=_sign_up)


def _sign_up(arguments: Namespace) -> None:
    anyone = login.deployment(arguments)
    form = {
        "username": arguments.username or terminal.ask("Username:", otherwise="Give --username."),
        "email": arguments.email or terminal.ask("Email:", otherwise="Give --email."),
        "password": logins.password(from_stdin=arguments.password_stdin, is_new=True),
        "invite": arguments.invite and arguments.invite.rpartition("#")[2],
    }
    try:
        made = anyone.post("/api/auth/signup", form)
    except Problem as problem:
        if problem.code in ("username_taken", "email_taken"):
            problem.hint = f"If the account is yours, run: toolbooth login {anyone.url}"
        raise
    keys = route("/api/agents/{}/keys", made["agent_id"])
    # The list is read from an index, which may not have the key yet. Then logging out leaves it be.
    listed = Api(anyone.url, made["token"]).get(keys)["keys"]
    key_path = f"{keys}/{listed[0]['id']}" if listed else None
    login.welcome(
        arguments, anyone.url, Login(made["account"]["username"], made["token"], made["api_key"], key_path)
    )
