from argparse import ArgumentParser, Namespace

from toolbooth_cli.api import Api, route
from toolbooth_cli.commands import options, results
from toolbooth_cli.problems import Problem
from toolbooth_cli.session import Session

_ROLES = ("viewer", "approver", "manager", "owner")


def declare(parser: ArgumentParser) -> None:
    tasks = options.Tasks(parser)
    tasks.add_list("list members and invitations, oldest first", _list)
    invite = tasks.add("invite", "print a link by which someone joins", _invite, "email")
    change = tasks.add("set", "give a member another role", _change, "email")
    for each in (invite, change):
        each.add_argument("--role", choices=_ROLES, required=True)
    options.add_yes(
        tasks.add("reset", "print a new password for a member who is locked out", _reset, "email")
    )
    options.add_yes(tasks.add("remove", "end a member's login, or withdraw an invitation", _remove, "email"))


def _list(arguments: Namespace) -> None:
    columns = {
        "Email": "email",
        "Role": "role",
        "Status": "status",
        "Second factor": "second_factor",
        "Single sign-on": "single_sign_on",
    }
    members = Session(arguments).owner.each("/api/members", "members")
    results.table(arguments, members, columns, empty="There are no members.")


def _invite(arguments: Namespace) -> None:
    owner = Session(arguments).owner
    made = owner.post("/api/members", {"email": arguments.email, "role": arguments.role})
    sentence = f"Whoever has the link can join as {made['member']['email']}. {results.shown_once('It')}"
    results.done(arguments, made, sentence, secret=f"{owner.url}/app/join#{made['invite']}")


def _change(arguments: Namespace) -> None:
    owner = Session(arguments).owner
    member = owner.patch(_path(owner, arguments.email), {"role": arguments.role})["member"]
    results.done(arguments, member, f"The role of {member['email']} is now {member['role']}.")


def _reset(arguments: Namespace) -> None:
    owner = Session(arguments).owner
    path = _path(owner, arguments.email)
    options.confirm(arguments, f"Replace {arguments.email}'s password, and take off any second factor?")
    made = owner.post(f"{path}/reset")
    results.done(arguments, made, results.shown_once("The new password"), secret=made["password"])


def _remove(arguments: Namespace) -> None:
    owner = Session(arguments).owner
    path = _path(owner, arguments.email)
    options.confirm(arguments, f"Remove {arguments.email}?")
    results.done(arguments, owner.delete(path), f"Removed {arguments.email}.")


def _path(owner: Api, email: str) -> str:
    for member in owner.each("/api/members", "members"):
        if member["email"] == email.strip().lower():
            return route("/api/members/{}", member["id"])
    raise Problem(f"No member has the email {email}.", hint="`toolbooth members list` shows them all.")
