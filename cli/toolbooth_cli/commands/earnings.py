from argparse import ArgumentParser, Namespace

from toolbooth_cli import terminal
from toolbooth_cli.commands import options, results
from toolbooth_cli.session import Session

_EVER = {
    "Earned": "earned_usd",
    "Payable": "payable_usd",
    "Requested": "payouts_due_usd",
    "Paid out": "paid_out_usd",
}
_TOOL = {"Calls": "calls", "Failed": "failures", "Earned": "earned_usd", "Tool": "tool"}
_CALL = {"When": "created_at", "Status": "status", "Earned": "earned_usd", "Tool": "tool", "Error": "error"}


def declare(parser: ArgumentParser) -> None:
    tasks = options.Tasks(parser, usual=_totals)
    by_tool = tasks.add("tools", "show each tool's calls, failures and earnings, over some days", _tools)
    by_tool.add_argument("--from", dest="first", metavar="DATE", help="default: 30 days before --to")
    by_tool.add_argument("--to", dest="last", metavar="DATE", help="such as 2030-01-31; default: today")
    calls = tasks.add_list("list the calls of your tools, newest first", _calls)
    calls.add_argument("--failed", action="store_true", help="only those that failed or timed out")


def _totals(arguments: Namespace) -> None:
    results.fields(arguments, Session(arguments).owner.get("/api/earnings"), _EVER)


def _tools(arguments: Namespace) -> None:
    days = {"from": arguments.first, "to": arguments.last}
    summary = Session(arguments).owner.get("/api/summary", of="sales", **days)
    span = f"from {summary['days'][0]['day']} to {summary['days'][-1]['day']}"
    results.table(arguments, summary["tools"], _TOOL, empty=f"Your tools had no calls {span}.")
    if summary["tools"]:
        terminal.note(f"They earned ${summary['total']['earned_usd']} {span}.")
    if not summary["complete"]:
        terminal.note("Some calls are still being added to these figures.")


def _calls(arguments: Namespace) -> None:
    calls = Session(arguments).owner.each("/api/earnings/calls", "calls", failed=arguments.failed)
    empty = "No call of your tools has failed." if arguments.failed else "Your tools have had no calls."
    results.table(arguments, calls, _CALL, empty=empty)
