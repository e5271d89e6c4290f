"""What the tools for JSON, YAML, TOML and XML share: values that JSON can carry."""

from decimal import Decimal
from typing import Any

from typing_extensions import TypedDict

from toolbooth import jsontext
from toolbooth_builtins.families._bounds import Excessive, quoted

Container = dict[str, Any] | list[Any]


class Data(TypedDict):
    data: Any


class Converted(TypedDict):
    data: Any
    warnings: list[str]


def check_depth(depth: int, subject: str) -> None:
    if depth > jsontext.MAX_DEPTH:
        raise Excessive(f"{subject} is nested deeper than {jsontext.MAX_DEPTH} levels.")


def exact(text: str) -> Decimal:
    """A decimal numeral, within the bounds that JSON input is held to."""
    exponent = text.lower().partition("e")[2]
    if len(text) > jsontext.MAX_DIGITS or abs(int(exponent or 0)) > jsontext.MAX_DIGITS:
        raise Excessive(f"The number {quoted(text)} has more than {jsontext.MAX_DIGITS} digits.")
    return Decimal(text)


def as_text(value: Any) -> str:
    """A value where only text can stand, such as in a cell. Null is empty."""
    return "" if value is None else jsontext.as_text(value)
