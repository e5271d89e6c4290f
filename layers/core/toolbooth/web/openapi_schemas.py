"""JSON Schema, rewritten in the older dialect of OpenAPI 3.0.

A provider's schema must never make the whole document invalid. So only what is known to be right there is
kept, and whatever that dialect cannot say is left out, which makes the schema looser and never stricter.
"""

import re
import warnings
from contextlib import suppress
from decimal import Decimal
from typing import Any

from toolbooth import jsontext

COMPONENTS = "#/components/schemas/"

_MAX_NODES = 2000
_MAX_DEPTH = 24
_NUMBER = (int, float, Decimal)
_TYPES: dict[str, tuple[type, ...]] = {
    "string": (str,),
    "integer": (int,),
    "number": _NUMBER,
    "boolean": (bool,),
    "array": (list,),
    "object": (dict,),
}
_KEPT: dict[str, tuple[type, ...]] = {
    **dict.fromkeys(("title", "description", "format"), (str,)),
    **dict.fromkeys(("minimum", "maximum", "multipleOf"), _NUMBER),
    **dict.fromkeys(
        ("minLength", "maxLength", "minItems", "maxItems", "minProperties", "maxProperties"), (int,)
    ),
    **dict.fromkeys(("uniqueItems", "deprecated"), (bool,)),
}


def rewritten(schema: Any, *, ours: bool = False) -> dict[str, Any]:
    """References are written out, except that one of `ours` may point among the document's components."""
    try:
        return _Rewriter(schema, ours).node(schema, ())
    except (TypeError, AttributeError, LookupError):  # A reference can lead to what is no schema.
        if ours:
            raise
        return {}


class _Rewriter:
    def __init__(self, root: Any, ours: bool) -> None:
        self._root = root
        self._ours = ours
        self._nodes_left = _MAX_NODES

    def node(self, given: Any, within: tuple[int, ...]) -> dict[str, Any]:
        self._nodes_left -= 1
        if (
            not isinstance(given, dict)
            or id(given) in within
            or len(within) > _MAX_DEPTH
            or self._nodes_left < 0
        ):
            return {}
        within = (*within, id(given))
        made = {name: given[name] for name, types in _KEPT.items() if type(given.get(name)) in types}
        if isinstance(reference := given.get("$ref"), str):
            if self._ours:
                return {"allOf": [{"$ref": reference}], **made} if made else {"$ref": reference}
            return self.node(self._target(reference), within) | made
        made |= _bounds(given) | _pattern(given) | self._members(given, within)
        values = [given["const"]] if "const" in given else given.get("enum") or []
        self._nodes_left -= len(values)
        if values and self._nodes_left >= 0 and not any(isinstance(each, dict | list) for each in values):
            made["enum"] = [
                each for _, each in dict.fromkeys((isinstance(each, bool), each) for each in values)
            ]
        made = self._typed(given, within) | made
        if made.get("type") == "array":
            made.setdefault("items", {})
        return made | ({"default": given["default"]} if _surely_fits(given.get("default"), made) else {})

    def _members(self, given: dict[str, Any], within: tuple[int, ...]) -> dict[str, Any]:
        made: dict[str, Any] = {}
        if isinstance(properties := given.get("properties"), dict):
            # Tools take any member named $ref for a reference.
            made["properties"] = {
                name: self.node(each, within) for name, each in properties.items() if name != "$ref"
            }
        names = given["required"] if isinstance(given.get("required"), list) else []
        if required := [name for name in made.get("properties", ()) if name in names]:
            made["required"] = required
        others = given.get("additionalProperties")
        if others is not None and "patternProperties" not in given and "$ref" not in (properties or ()):
            made["additionalProperties"] = others if isinstance(others, bool) else self.node(others, within)
        if isinstance(given.get("items"), dict) and "prefixItems" not in given:
            made["items"] = self.node(given["items"], within)
        if given.get("allOf"):
            made["allOf"] = [self.node(each, within) for each in given["allOf"]]
        return made

    def _typed(self, given: dict[str, Any], within: tuple[int, ...]) -> dict[str, Any]:
        kinds = given.get("type", [])
        options = [{"type": kind} for kind in ([kinds] if isinstance(kinds, str) else kinds)]
        if len(options) == 1 and options[0]["type"] in _TYPES:
            return options[0]
        if any(option["type"] not in (*_TYPES, "null") for option in options):
            return {}
        options = options or given.get("anyOf") or given.get("oneOf") or []
        others = [each for each in options if not (isinstance(each, dict) and each.get("type") == "null")]
        # The loosened options may overlap, so oneOf becomes anyOf.
        made = [self.node(each, within) for each in others]
        if len(others) < len(options):
            made = [_nullable(each) for each in made]
        return made[0] if len(made) == 1 else {"anyOf": made} if made else {}

    def _target(self, reference: str) -> Any:
        with suppress(LookupError):
            return jsontext.along(reference, self._root)[-1]
        return None


def _nullable(schema: dict[str, Any]) -> dict[str, Any]:
    if "$ref" in schema:
        return {"allOf": [schema], "nullable": True}
    return (
        schema
        | {"nullable": True}
        | ({"enum": [*schema["enum"], None]} if None not in schema.get("enum", [None]) else {})
    )


def _bounds(given: dict[str, Any]) -> dict[str, Any]:
    made: dict[str, Any] = {}
    for bound, exclusive in (("minimum", "exclusiveMinimum"), ("maximum", "exclusiveMaximum")):
        if type(given.get(exclusive)) in _NUMBER:
            made |= {bound: given[exclusive], exclusive: True}
    return made


def _pattern(given: dict[str, Any]) -> dict[str, Any]:
    """Kept only if it is of the syntax that engines share, for which Python's stands."""
    try:
        with warnings.catch_warnings(action="error"):
            return {"pattern": re.compile(given["pattern"]).pattern}
    except (KeyError, TypeError, re.error, Warning, OverflowError, RecursionError):
        return {}


def _surely_fits(default: Any, schema: dict[str, Any]) -> bool:
    """In this dialect, a default that breaks its own schema is an error."""
    if type(default) not in _TYPES.get(schema.get("type", ""), ()) or isinstance(default, list | dict):
        return False
    if schema.keys() & {"pattern", "format", "multipleOf", "allOf", "exclusiveMinimum", "exclusiveMaximum"}:
        return False
    low, high, size = (
        ("minLength", "maxLength", len(default))
        if isinstance(default, str)
        else ("minimum", "maximum", default)
    )
    return bool(
        schema.get(low, size) <= size <= schema.get(high, size) and default in schema.get("enum", [default])
    )
