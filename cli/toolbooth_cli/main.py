"""The entry point. Only the command that was asked for is imported, so that `--help` is instant."""

import argparse
import importlib
import io
import os
import sys
from collections.abc import Sequence
from typing import Any

from toolbooth import __version__, warnings
from toolbooth.errors import Refusal
from toolbooth_cli import terminal
from toolbooth_cli.problems import Exit, Problem

COMMANDS = {
    "up": "run the whole stack on this machine",
    "signup": "make an account, and log in to it",
    "login": "log in to a deployment",
    "logout": "forget a login, and revoke the key that it made",
    "token": "print your login token, for curl and scripts",
    "connect": "print the lines that connect an editor or a framework, with a key",
    "search": "find tools for a task",
    "call": "call a tool, and pay for it",
    "jobs": "list calls, and wait for them",
    "balance": "show what you can spend",
    "topups": "add credit, by card or by asking the admins",
    "budgets": "limit what agents can spend",
    "agents": "manage agents, their keys and the kill switch",
    "approvals": "answer your agents' requests",
    "members": "invite people to the account, and give them roles",
    "changes": "show who changed or decided what",
    "serve": "serve a file of Python functions, and publish them as tools",
    "publish": "create or update listings, from a file, an API or an MCP server",
    "tools": "show a tool, or list, test and delete your own",
    "earnings": "show what your tools have earned, and their failures",
    "payouts": "list your payouts, and ask for one",
    "admin": "manage accounts, credit, payouts and a deployed stack",
    "doctor": "check a deployment from end to end",
}
"""Each is a module of `commands`, with a function `declare`."""

_EPILOG = """\
environment:
  TOOLBOOTH_URL, TOOLBOOTH_TOKEN and TOOLBOOTH_KEY override what `login` saved.

exit status:
  0 done          1 refused          2 bad usage      3 the job failed
  4 credentials   5 funds or budget  6 unavailable    7 still pending
"""


class _Parser(argparse.ArgumentParser):
    """Lets an option come between two operands, as in `call TOOL --json INPUT`."""

    _intermixing = False

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        if self._subparsers or self._intermixing:
            return super().parse_known_args(args, namespace)
        self._intermixing = True  # In some versions of Python, this calls back here.
        try:
            return self.parse_known_intermixed_args(args, namespace)
        finally:
            self._intermixing = False


def main(words: Sequence[str] | None = None) -> int:
    for name in ("stdout", "stderr"):
        if (stream := getattr(sys, name)) is None:  # It was closed before Python started.
            setattr(sys, name, io.StringIO())
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        with warnings.given_to(terminal.warn):
            status = _run(sys.argv[1:] if words is None else words)
        sys.stdout.flush()
    except KeyboardInterrupt:
        return Exit.INTERRUPTED
    except BrokenPipeError:
        _discard_output()
        return Exit.CLOSED_PIPE
    except OSError as error:  # Such as a full disk.
        terminal.note(f"toolbooth: {error}")
        _discard_output()
        return Exit.REFUSED
    return status


def _run(words: Sequence[str]) -> int:
    try:
        arguments = _parser(words[0] if words else None).parse_args(words or ["--help"])
    except SystemExit as stop:
        return int(stop.code or 0)
    try:
        return int(arguments.run(arguments) or 0)
    except Refusal as refusal:
        problem = Problem(refusal.message)
    except Problem as raised:
        problem = raised
    if problem.body and arguments.json:
        terminal.print_json(problem.body)
    terminal.note(f"toolbooth: {problem}")
    if problem.hint:
        terminal.note(problem.hint)
    return problem.status


def _parser(chosen: str | None) -> argparse.ArgumentParser:
    parser = _Parser(
        prog="toolbooth",
        description="A marketplace where agents pay per tool call.",
        epilog=_EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND", title="commands")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.")
        if name == chosen:
            importlib.import_module(f"toolbooth_cli.commands.{name}").declare(command)
    return parser


def _discard_output() -> None:
    """Or Python would try once more to write what is buffered, and complain as it exits."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
