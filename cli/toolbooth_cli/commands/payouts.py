from argparse import ArgumentParser, Namespace

from toolbooth_cli.commands import options, results
from toolbooth_cli.session import Session

_COLUMNS = {
    "Payout": "id",
    "Asked": "created_at",
    "Amount": "amount_usd",
    "Status": "status",
    "Destination": "destination",
    "Note": "note",
}


def declare(parser: ArgumentParser) -> None:
    tasks = options.Tasks(parser, usual=_list)
    tasks.add_list("list your payouts, newest first", _list)
    request = tasks.add("request", "ask for earnings to be paid out", _request)
    request.add_argument(
        "amount", nargs="?", type=options.dollars, metavar="USD", help="default: all of them"
    )
    request.add_argument("--to", default="", metavar="WHERE", help="such as a wallet's address")
    options.add_yes(request)


def _list(arguments: Namespace) -> None:
    payouts = Session(arguments).owner.each("/api/payouts", "payouts")
    results.table(arguments, payouts, _COLUMNS, empty="You have asked for no payouts.")


def _request(arguments: Namespace) -> None:
    owner = Session(arguments).owner
    what = f"${arguments.amount}" if arguments.amount else "all your earnings"
    options.confirm(arguments, f"Set {what} aside for a payout?")
    form = {"amount_usd": arguments.amount, "destination": arguments.to}
    payout = owner.post_once("/api/payouts", form)["payout"]
    results.done(arguments, payout, f"Asked for ${payout['amount_usd']}. An admin will review it.")
