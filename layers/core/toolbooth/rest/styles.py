"""OpenAPI's styles: how a value is written in a path, a query, a header or a form."""

from collections.abc import Callable, Iterator, Mapping
from decimal import Decimal
from typing import Any

from toolbooth import jsontext
from toolbooth.errors import Invalid
from toolbooth.rest.operations import Placement

Escape = Callable[[str], str]

MAX_WRITTEN_BYTES = 16 * jsontext.MEGABYTE

_PART_BYTES = 80
"""About what a multipart form puts around each value."""
_DELIMITERS = {"spaceDelimited": " ", "pipeDelimited": "|", "tabDelimited": "\t"}


def unfit(field: str, reason: str) -> Invalid:
    return Invalid(
        f"The input cannot be sent: {field[:100]} {reason}.", code="invalid_input", field=field[:100]
    )


def text(value: Any) -> str:
    """A number has no exponent. What no style can spell, such as a list in a list, is JSON."""
    return f"{value:f}" if isinstance(value, Decimal) else jsontext.as_text(value)


def require_small(fields: Mapping[str, Any]) -> None:
    """Before any is written. A style repeats a name for each item beneath it, which multiplies its size."""
    left = MAX_WRITTEN_BYTES
    for field, whole in fields.items():
        pending = [(len(field.encode()), whole)]
        while pending:
            name_bytes, value = pending.pop()
            if isinstance(value, dict):
                pending += [(name_bytes + len(key.encode()), each) for key, each in value.items()]
            elif isinstance(value, list):
                pending += [(name_bytes, each) for each in value]
            elif (left := left - name_bytes - len(text(value)) - _PART_BYTES) < 0:
                raise unfit(field, "has so many items that the request would exceed the limit of 16 MB")


def joined(placement: Placement, value: Any, escape: Escape) -> str:
    """For a path or a header, which takes one piece of text."""
    style, name = placement.style_used, escape(placement.sent_as)
    if style == "json":
        return escape(jsontext.dumps(value))
    if placement.explodes and isinstance(value, dict):
        parts = [f"{escape(key)}={escape(text(member))}" for key, member in _members(value)]
    else:
        parts = list(map(escape, _items(value)))
        if not placement.explodes:
            parts = [",".join(parts)]
        if style == "matrix":
            parts = [f"{name}={part}" if part else name for part in parts]
    lead = {"label": ".", "matrix": ";"}.get(style, "")
    return lead + (lead or ",").join(parts)


def pairs(placement: Placement, value: Any, escape: Escape) -> list[tuple[str, str]]:
    """For a query or a form. Only the values are escaped."""
    style, name = placement.style_used, placement.sent_as
    if style == "json":
        return [(name, escape(jsontext.dumps(value)))]
    if style == "deepObject":
        return [(key, escape(member)) for key, member in _bracketed(name, value)]
    if placement.explodes and isinstance(value, dict):
        spread = [(key, each if isinstance(each, list) else [each]) for key, each in _members(value)]
        return [(key, escape(item)) for key, each in spread for item in _items(each)]
    items = _items(value)
    if placement.explodes or not isinstance(value, list | dict):
        return [(name, escape(item)) for item in items]
    if delimiter := _DELIMITERS.get(style):
        if any(delimiter in item for item in items):
            raise unfit(placement.field, f"has an item that holds {delimiter!r}, which separates its items")
        return [(name, escape(delimiter.join(items)))]
    return [(name, ",".join(map(escape, items)))]


def _members(value: dict[str, Any]) -> list[tuple[str, Any]]:
    return [(key, member) for key, member in value.items() if member is not None]


def _items(value: Any) -> list[str]:
    if isinstance(value, dict):
        return [text(each) for pair in _members(value) for each in pair]
    return [text(each) for each in (value if isinstance(value, list) else [value]) if each is not None]


def _bracketed(name: str, value: Any) -> Iterator[tuple[str, str]]:
    """OpenAPI defines one level. Deeper ones are written as Stripe, Rails and PHP read them."""
    if isinstance(value, dict | list):
        for key, member in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _bracketed(f"{name}[{key}]", member)
    elif value is not None:
        yield name, text(value)
