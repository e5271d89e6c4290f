from argparse import Namespace

from toolbooth_cli import auditing, terminal
from toolbooth_cli.commands import options
from toolbooth_cli.problems import Exit, Problem
from toolbooth_cli.session import Session


def declare(tasks: options.Tasks) -> None:
    parser = tasks.add("audit", "recompute the books, and exit with 0 only if they balance", _audit)
    parser.add_argument("--afresh", action="store_true", help="read everything, and not only what is new")


def _audit(arguments: Namespace) -> None:
    report = auditing.verdict(Session(arguments).owner, afresh=arguments.afresh)
    if arguments.json:
        terminal.print_json(report)
    else:
        terminal.print_table(["Book", "USD"], list(report["books_usd"].items()))
        for problem in report["problems"]:
            terminal.note(problem)
    if report["balanced"] is None:
        busy = ", ".join(report["too_busy"])
        raise Problem(f"These accounts were too busy to compare, so try again: {busy}", Exit.UNAVAILABLE)
    if not report["balanced"]:
        raise Problem("The books do not balance.")
    terminal.note(f"The books balance: {report['entries']:,} entries in {report['accounts']:,} accounts.")
