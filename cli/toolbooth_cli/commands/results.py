"""Showing a result: as the API's own JSON for scripts, or else as people read it."""

import sys
from argparse import Namespace
from collections.abc import Callable, Iterable, Mapping
from itertools import islice

from toolbooth_cli import terminal
from toolbooth_cli.api import Json

Columns = Mapping[str, str | Callable[[Json], object]]
"""For each heading, a field's name or a function of the item."""


def table(arguments: Namespace, items: Iterable[Json], columns: Columns, *, empty: str) -> None:
    remaining = iter(items)
    shown = list(islice(remaining, getattr(arguments, "limit", None)))
    if arguments.json:
        terminal.print_json(shown)
    elif shown:
        terminal.print_table(list(columns), [list(_values(item, columns).values()) for item in shown])
    else:
        terminal.note(empty)
    if next(remaining, None):
        terminal.note(f"These are the first {len(shown)}. Add --all for the rest.")


def fields(arguments: Namespace, item: Json, columns: Columns, *whole: str) -> None:
    """`whole` names the fields that hold JSON, which follow the others in full."""
    if arguments.json:
        terminal.print_json(item)
        return
    terminal.print_fields(_values(item, columns))
    for name in whole:
        if item.get(name) is not None:
            terminal.say()
            terminal.say(f"{name.replace('_', ' ').capitalize()}:")
            terminal.print_json(item[name])


def done(arguments: Namespace, item: Json, sentence: str, *, secret: str | None = None) -> None:
    """A secret is alone on standard output, so that a shell can capture it."""
    if arguments.json:
        terminal.print_json(item)
    elif secret:
        terminal.note(sentence)
        terminal.say(secret)
    else:
        terminal.say(sentence)


def shown_once(subject: str) -> str:
    """What to say of a secret, which does not follow on the screen if the output is captured."""
    if sys.stdout.isatty():
        return f"{subject} is shown this once:"
    return f"{subject} goes to standard output, and cannot be shown again."


def _values(item: Json, columns: Columns) -> dict[str, object]:
    return {
        heading: column(item) if callable(column) else _readable(column, item.get(column))
        for heading, column in columns.items()
    }


def _readable(name: str, value: object) -> object:
    if isinstance(value, str) and name.endswith("_usd"):
        return f"${value}"
    if isinstance(value, str) and name.endswith("_at"):
        return f"{value[:16].replace('T', ' ')}Z"
    return value
