"""The options that commands share, and the kinds of value that they take."""

import re
from argparse import SUPPRESS, ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable

from toolbooth import money, warnings
from toolbooth_cli import prices, terminal

Run = Callable[[Namespace], int | None]


def online(
    parser: ArgumentParser, run: Run, *, url_flag: bool = True, inherits: bool = False
) -> ArgumentParser:
    """Make it a command that speaks to a deployment.

    `inherits` is for a task whose command has these options too, where defaults would undo what was given.
    """
    parser.allow_abbrev = False  # A script's abbreviation would break when an option is added.
    group = parser.add_argument_group("every command", argument_default=SUPPRESS if inherits else None)
    group.add_argument("--json", action="store_true", help="print JSON, for scripts")
    if url_flag:
        group.add_argument(
            "--url", type=filled, help="the deployment; default: TOOLBOOTH_URL, or your last login's"
        )
    group.add_argument("--token", type=filled, help="a login token; TOOLBOOTH_TOKEN keeps it out of `ps`")
    group.add_argument("--key", type=filled, help="an agent's key; TOOLBOOTH_KEY keeps it out of `ps`")
    parser.set_defaults(run=run)
    return parser


class Tasks:
    """A command's subcommands. With none named, it runs `usual`, or else shows its help."""

    def __init__(self, parser: ArgumentParser, usual: Run | None = None) -> None:
        self._tasks = parser.add_subparsers(metavar="TASK", title="tasks")
        self._has_usual = usual is not None
        if usual:
            online(parser, usual)
        else:
            parser.set_defaults(run=lambda _: parser.print_help())

    def plain(self, name: str, summary: str) -> ArgumentParser:
        return self._tasks.add_parser(name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.")

    def add(self, name: str, summary: str, run: Run, *operands: str, **defaults: object) -> ArgumentParser:
        parser = online(self.plain(name, summary), run, inherits=self._has_usual)
        for operand in operands:
            parser.add_argument(operand, type=filled, metavar=operand.upper())
        parser.set_defaults(**defaults)
        return parser

    def add_list(self, summary: str, run: Run, *operands: str) -> ArgumentParser:
        parser = self.add("list", summary, run, *operands)
        extent = parser.add_mutually_exclusive_group()
        extent.add_argument("--limit", type=count, default=30, metavar="N", help="default: 30")
        extent.add_argument("--all", action="store_const", const=None, dest="limit", help="every one")
        return parser

    def group(self, name: str, summary: str) -> "Tasks":
        return Tasks(self.plain(name, summary))


def add_url(parser: ArgumentParser) -> None:
    parser.add_argument(
        "url", nargs="?", type=filled, metavar="URL", help="default: TOOLBOOTH_URL, or your last login's"
    )


def add_status(parser: ArgumentParser, usual: str, *others: str) -> None:
    """For a list. `chosen_status` reads it."""
    parser.add_argument("--status", choices=[usual, *others, "any"], default=usual, help=f"default: {usual}")


def chosen_status(arguments: Namespace) -> str | None:
    return None if arguments.status == "any" else str(arguments.status)


def add_yes(parser: ArgumentParser) -> None:
    parser.add_argument("--yes", "-y", action="store_true", help="do not ask first")


def confirm(arguments: Namespace, question: str) -> None:
    if not arguments.yes:
        terminal.confirm(question)


def filled(text: str) -> str:
    """For a value that has a default, which an unset variable must not bring in by surprise."""
    if not text.strip():
        raise ArgumentTypeError("is empty. If you gave a shell variable, it is not set in this terminal")
    return text


def count(text: str) -> int:
    if not re.fullmatch(r"0*[1-9][0-9]{0,8}", text):
        raise ArgumentTypeError("must be a whole number above 0")
    return int(text)


def port(text: str) -> int:
    if not text.isdecimal() or int(text) > 65535:
        raise ArgumentTypeError("must be a number from 0 to 65535")
    return int(text)


def dollars(text: str) -> str:
    try:
        amount = money.format_usd(money.parse_usd(text))
    except ValueError as error:
        raise ArgumentTypeError(str(error)) from None
    if text.startswith("."):  # To a shell, $1.50 is the variable $1 and then .50.
        warnings.add(
            f"{text} is read as ${amount}. If you typed a $ and a digit first, your shell took them."
        )
    return amount


def most_credits(text: str) -> int:
    """A limit in dollars, rounded down to the marketplace's credits."""
    return money.parse_usd(dollars(text)) // prices.MICROS_PER_CREDIT


def tool_name(text: str) -> tuple[str, str]:
    """A slug alone is a built-in tool's."""
    if not (found := re.fullmatch(r"(?:([\w-]+)/)?([\w-]+)", text, re.ASCII)):
        raise ArgumentTypeError("must be username/slug, or a built-in tool's slug")
    return found[1] or "toolbooth", found[2]
