from argparse import ArgumentParser, Namespace

from toolbooth_cli import config, logins
from toolbooth_cli.commands import options, results
from toolbooth_cli.problems import Problem
from toolbooth_cli.session import chosen_url


def declare(parser: ArgumentParser) -> None:
    options.add_url(parser)
    parser.add_argument("--json", action="store_true", help="print JSON, for scripts")
    parser.set_defaults(run=_log_out)


def _log_out(arguments: Namespace) -> None:
    saved = config.load()
    url = chosen_url(arguments.url, saved)
    if url is None or url not in saved.logins:
        raise Problem(f"You are not logged in to {url or 'any deployment'}.")
    login = saved.logins.pop(url)
    config.save(saved)  # It stays the current one, so that no later command goes to another by surprise.
    revoked = logins.revoke_key(url, login)
    results.done(arguments, {"url": url, "key_revoked": revoked}, f"Logged {login.username} out of {url}.")
