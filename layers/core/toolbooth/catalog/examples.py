"""A listing's examples. Each is an input, or holds one as `input`, perhaps beside its output."""

from typing import Any

from toolbooth import jsontext
from toolbooth.catalog.terms import Listing


def first_input(listing: Listing) -> Any:
    """None if it has no example."""
    first = next(iter(jsontext.loads(listing.examples or "[]")), None)
    return first if listing.is_builtin else readings(first, listing.input_schema)[0]


def readings(example: Any, schema_text: str) -> list[Any]:
    """The inputs that it could stand for, the likelier first."""
    if not (isinstance(example, dict) and "input" in example):
        return [example]
    inner = example["input"]
    holds_it = "output" in example or (isinstance(inner, dict | list) and '"input":' not in schema_text)
    return [inner, example] if holds_it else [example, inner]
