"""Payouts and refunds: what the platform owes. Toolbooth sends no money, and only keeps the record."""

from argparse import Namespace

from toolbooth_cli import terminal
from toolbooth_cli.api import Json, route
from toolbooth_cli.commands import options, results
from toolbooth_cli.session import Session

_PAYOUT: results.Columns = {
    "Payout": "id",
    "Seller": "username",
    "Amount": "amount_usd",
    "Status": lambda payout: payout["status"] + (", flagged" if payout.get("flags") else ""),
    "Destination": "destination",
}
_PAYER = {
    "Payer": "username",
    "Earned from them": "earned_usd",
    "Their free credit": "free_credit_usd",
    "Paid credit": "paid_credit_usd",
    "Earned credit": "earned_credit_usd",
}


def declare(tasks: options.Tasks) -> None:
    payouts = tasks.group("payouts", "review what sellers have asked for")
    options.add_status(payouts.add_list("list payouts", _list_payouts), "requested", "paid", "rejected")
    payouts.add("show", "show a payout, and whose money it was", _review, "payout")
    paid = payouts.add("mark-paid", "record that you have sent it", _decide, "payout", status="paid")
    rejected = payouts.add("reject", "return it to their earnings", _decide, "payout", status="rejected")

    refunds = tasks.group("refunds", "see what is owed to x402 payers")
    options.add_status(refunds.add_list("list refunds", _list_refunds), "owed", "paid")
    refunded = refunds.add("mark-paid", "record that you have sent it", _refund, "job")
    for parser in (paid, rejected, refunded):
        parser.add_argument("--note", default="", help="such as the transfer's reference")


def _list(arguments: Namespace, kind: str, columns: results.Columns) -> None:
    status = options.chosen_status(arguments)
    items = Session(arguments).owner.each(f"/api/admin/{kind}", kind, status=status)
    results.table(arguments, items, columns, empty=f"No {kind} are {status or 'recorded'}.")


def _list_payouts(arguments: Namespace) -> None:
    _list(arguments, "payouts", _PAYOUT)


def _list_refunds(arguments: Namespace) -> None:
    # The wallet is not last, where a narrow terminal would cut it short.
    columns = {
        "Job": "job_id",
        "Amount": "amount_usd",
        "Wallet": "payer",
        "Network": "network",
        "Status": "status",
    }
    _list(arguments, "refunds", columns)


def _review(arguments: Namespace) -> None:
    review = Session(arguments).owner.get(route("/api/admin/payouts/{}", arguments.payout))
    if arguments.json:
        terminal.print_json(review)
        return
    results.fields(
        arguments, review["payout"], {**_PAYOUT, "Asked": "created_at", "Note": "note", "Flags": _flags}
    )
    terminal.say()
    results.table(arguments, review["payers"], _PAYER, empty="It has no payers.")


def _flags(payout: Json) -> str:
    return "; ".join(
        f"up to ${each['funded_usd']} came from {each['username']}, whose payment was refunded or disputed"
        for each in payout.get("flags", [])
    )


def _decide(arguments: Namespace) -> None:
    path = route("/api/admin/payouts/{}", arguments.payout)
    form = {"status": arguments.status, "note": arguments.note}
    payout = Session(arguments).owner.post(path, form)["payout"]
    sentence = f"The payout of ${payout['amount_usd']} to {payout['username']} is marked {payout['status']}."
    results.done(arguments, payout, sentence)


def _refund(arguments: Namespace) -> None:
    path = route("/api/admin/refunds/{}", arguments.job)
    refund = Session(arguments).owner.post(path, {"status": "paid", "note": arguments.note})["refund"]
    results.done(
        arguments, refund, f"The refund of ${refund['amount_usd']} to {refund['payer']} is marked paid."
    )
