from argparse import ArgumentParser, Namespace

from toolbooth_cli import terminal
from toolbooth_cli.commands import options
from toolbooth_cli.session import Session


def declare(parser: ArgumentParser) -> None:
    options.online(parser, _print_token)
    parser.epilog = "example: TOKEN=$(toolbooth token)"


def _print_token(arguments: Namespace) -> None:
    session = Session(arguments)
    session.owner.get("/api/me")  # One that has expired is refused here, with the advice to log in.
    if arguments.json:
        terminal.print_json({"url": session.url, "token": session.token})
    else:
        print(session.token)
