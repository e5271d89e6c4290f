"""Fixed fields: a seller gives their values, and callers neither see them nor set them."""

from collections.abc import Collection
from typing import Any

from toolbooth import jsontext
from toolbooth.catalog.terms import Listing
from toolbooth.errors import Invalid


def hidden(schema: Any, fields: Collection[str]) -> Any:
    """An input's schema, less these fields."""
    if not (fields and isinstance(schema, dict)):
        return schema
    left = dict(schema)
    for keyword, rule in schema.items():
        match keyword, rule:
            case "properties", dict():
                left[keyword] = {name: each for name, each in rule.items() if name not in fields}
            case "required", list():
                left[keyword] = [name for name in rule if name not in fields]
            case "dependentRequired", dict():
                needs = {name: each for name, each in rule.items() if name not in fields}
                left[keyword] = {name: [n for n in each if n not in fields] for name, each in needs.items()}
            case "allOf" | "anyOf" | "oneOf", list():
                left[keyword] = [hidden(each, fields) for each in rule]
    if (
        left.get("oneOf") != schema.get("oneOf") and "anyOf" not in left
    ):  # The field may have told them apart.
        left["anyOf"] = left.pop("oneOf")
    return left


def apart(listing: Listing, given: Any) -> tuple[dict[str, Any], dict[str, Any]]:
    """The caller's fields and the seller's, which have no name in common."""
    if not isinstance(given, dict):
        raise Invalid("This tool's input must be a JSON object.", code="invalid_input")
    fixed = jsontext.loads(listing.fixed) if listing.fixed else {}
    taken = {name.casefold() for name in fixed}
    for name in given if taken else ():
        if name.casefold() in taken:
            raise Invalid(f"{name} is not a field that a caller can set.", code="invalid_input", field=name)
    return given, fixed
