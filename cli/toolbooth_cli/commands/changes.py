from argparse import ArgumentParser, Namespace

from toolbooth import jsontext
from toolbooth_cli.api import Json
from toolbooth_cli.commands import options, results
from toolbooth_cli.session import Session


def declare(parser: ArgumentParser) -> None:
    listing = options.Tasks(parser).add_list("list changes, newest first", _list)
    listing.add_argument("--admin", action="store_true", help="what admins have done as admins")


def _list(arguments: Namespace) -> None:
    path = "/api/admin/changes" if arguments.admin else "/api/changes"
    columns: results.Columns = {
        "When": "created_at",
        "Who": "email",
        "What": "action",
        "Of": _subject,
        "Sent": _sent,
    }
    changes = Session(arguments).owner.each(path, "changes")
    results.table(arguments, changes, columns, empty="Nothing has been changed yet.")


def _subject(change: Json) -> str:
    """By its names, or with none, by its ids."""
    subject = change["subject"]
    names = [subject.get(each) for each in ("name", "agent", "tool", "username", "slug", "email", "provider")]
    return " ".join(map(str, dict.fromkeys(filter(None, names if any(names) else subject.values()))))


def _sent(change: Json) -> str:
    values = change["values"]
    return " ".join(
        f"{name}={jsontext.as_text(values[name])}" if name in values else name for name in change["fields"]
    )
