"""Accounts, and the invitations that admit them."""

from argparse import Namespace

from toolbooth_cli import terminal
from toolbooth_cli.api import route
from toolbooth_cli.commands import options, results
from toolbooth_cli.session import Session

_CHANGES = {
    "suspend": ("stop its logins, keys and tools", {"suspended": True}, "is suspended"),
    "restore": ("lift a suspension", {"suspended": False}, "is not suspended"),
    "promote": ("make it an admin", {"admin": True}, "is an admin"),
    "demote": ("make it an ordinary account", {"admin": False}, "is not an admin"),
}


def declare(tasks: options.Tasks) -> None:
    accounts = tasks.group("accounts", "list, suspend and promote accounts")
    listing = accounts.add_list("list accounts, oldest first", _list)
    listing.add_argument("--search", metavar="WORDS", help="a part of a username or of an email")
    for name, (summary, change, outcome) in _CHANGES.items():
        accounts.add(name, summary, _change, "username", change=change, outcome=outcome)
    options.add_yes(accounts.add("reset-password", "print a new password for it", _reset, "username"))

    invitations = tasks.group("invitations", "let people sign up")
    invitations.add_list("list invitations, and who used each", _list_invitations)
    create = invitations.add("create", "print a code for one sign-up", _invite)
    create.add_argument("--note", default="", help="who it is for")
    create.add_argument("--days", type=options.count, default=14, help="how long it lasts; default: 14")
    invitations.add("withdraw", "withdraw an invitation", _withdraw, "invitation")


def _list(arguments: Namespace) -> None:
    accounts = Session(arguments).owner.each("/api/admin/accounts", "accounts", q=arguments.search)
    columns = {
        "Username": "username",
        "Admin": "admin",
        "Suspended": "suspended",
        "Joined": "created_at",
        "Email": "email",
        "Balance": "balance_usd",
        "Spent": "spent_usd",
    }
    results.table(arguments, accounts, columns, empty="No account was found.")


def _change(arguments: Namespace) -> None:
    path = route("/api/admin/accounts/{}", arguments.username)
    account = Session(arguments).owner.patch(path, arguments.change)["account"]
    results.done(arguments, account, f"{account['username']} {arguments.outcome}.")


def _reset(arguments: Namespace) -> None:
    owner = Session(arguments).owner
    options.confirm(arguments, f"Replace {arguments.username}'s password, and take off any second factor?")
    made = owner.post(route("/api/admin/accounts/{}/reset-password", arguments.username))
    results.done(arguments, made, results.shown_once("The new password"), secret=made["password"])


def _list_invitations(arguments: Namespace) -> None:
    invitations = Session(arguments).owner.each("/api/admin/invitations", "invitations")
    columns = {"Invitation": "id", "Expires": "expires_at", "Used by": "used_by", "Note": "note"}
    results.table(arguments, invitations, columns, empty="There are no invitations.")


def _invite(arguments: Namespace) -> None:
    owner = Session(arguments).owner
    made = owner.post("/api/admin/invitations", {"note": arguments.note, "expires_in_days": arguments.days})
    if not arguments.json:
        terminal.note(f"The person you invite runs: toolbooth signup {owner.url} --invite CODE")
        terminal.note(f"Or they open this link: {owner.url}/app/signup#CODE")
    results.done(arguments, made, results.shown_once("The code"), secret=made["invite"])


def _withdraw(arguments: Namespace) -> None:
    gone = Session(arguments).owner.delete(route("/api/admin/invitations/{}", arguments.invitation))
    results.done(arguments, gone, "The invitation is withdrawn.")
