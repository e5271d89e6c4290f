"""Whether we can afford to say why a value breaks a schema.

The library memoises a verdict, but an explanation takes every path through the schema, and references can
make those countless. Beneath `anyOf` and `oneOf` it also keeps every error, each with a copy of its part of
the value. So the same walk is made here first, counting, and is given up when the count is too high.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from toolbooth import jsontext

MAX_STEPS = 300_000
"""A step is about one keyword checked, or 50 bytes copied."""

MAX_VISITS = 1_000_000

_ANY: Any = object()
"""Stands for any value, however large. Whatever a schema asks of it, it has one."""

REFERENCES = {"$ref", "$dynamicRef", "$recursiveRef"}
_CHOICES = {"anyOf", "oneOf"}
_IN_PLACE = {*_CHOICES, "allOf", "not", "if", "then", "else"}
_DEPENDENT = {"dependentSchemas", "dependencies"}
_OF_MEMBERS = {
    "properties",
    "patternProperties",
    "additionalProperties",
    "unevaluatedProperties",
    "propertyNames",
}
_OF_ITEMS = {"items", "prefixItems", "additionalItems", "unevaluatedItems", "contains"}
_IN_NO_ERROR = {
    "$defs",
    "definitions",
    "title",
    "description",
    "default",
    "examples",
    "properties",
    "items",
    "allOf",
    *_CHOICES,
}


class Unfollowable(Exception):
    """A reference that is no plain pointer."""


def can_explain(schema: Any, value: Any) -> bool:
    """A schema with no choice and no recursion can be explained for a value of any size."""
    for each in (value, _ANY):
        with suppress(Unfollowable):
            if _is_short_walk(schema, each, MAX_STEPS, keeps_errors=True):
                return True
    return False


def can_visit(schema: Any, value: Any) -> bool:
    """Whether there are few enough paths for a keyword of our own to be called on each."""
    return _is_short_walk(schema, value, MAX_VISITS, keeps_errors=False)


def _is_short_walk(root: Any, whole: Any, max_steps: int, *, keeps_errors: bool) -> bool:
    steps, pending = 0, [(root, whole, False)]
    try:
        while pending:
            schema, value, in_choice = pending.pop()
            steps += _steps_to_keep_errors(schema, value) if in_choice and keeps_errors else 0
            for keyword in schema if isinstance(schema, dict) else ():
                steps += 1
                for inner, part in _applied(keyword, schema, value, root):
                    pending.append((inner, part, in_choice or keyword in _CHOICES))
                    if (steps := steps + 1) > max_steps:
                        return False
            if steps > max_steps:
                return False
    except (LookupError, TypeError, ValueError, AttributeError):
        raise Unfollowable from None
    return True


def _steps_to_keep_errors(schema: Any, value: Any) -> int:
    if value is _ANY:
        return MAX_STEPS
    rules = (
        {k: rule for k, rule in schema.items() if k not in _IN_NO_ERROR} if isinstance(schema, dict) else {}
    )
    most_errors = 1 + len(jsontext.dumps(rules)) // 8  # Each name in `required` can be one.
    return most_errors * (5 + len(jsontext.dumps(value)) // 50)


def _applied(keyword: str, schema: dict[str, Any], value: Any, root: Any) -> Iterator[tuple[Any, Any]]:
    """Each schema that a keyword may apply, with the part of the value that it is applied to."""
    rule = schema[keyword]
    if keyword in REFERENCES:
        yield target(rule, root), value
    elif keyword in _IN_PLACE:
        yield from ((each, value) for each in (rule if isinstance(rule, list) else [rule]))
    elif keyword in _DEPENDENT:
        yield from ((each, value) for each in rule.values())
    elif keyword in _OF_ITEMS and (value is _ANY or isinstance(value, list)):
        if isinstance(rule, list):
            yield from zip(rule, [_ANY] * len(rule) if value is _ANY else value, strict=False)
        else:
            yield from ((rule, item) for item in ([_ANY] if value is _ANY else value))
    elif keyword in _OF_MEMBERS and (value is _ANY or isinstance(value, dict)):
        named = schema.get("properties", {})
        members = dict.fromkeys([*named, None], _ANY) if value is _ANY else value
        for name, member in members.items():
            if keyword == "properties":
                yield named.get(name), member
            elif keyword == "patternProperties":
                yield from ((each, member) for each in rule.values() or [True])
            elif keyword == "propertyNames":
                yield rule, name
            else:
                yield True if name in named else rule, member
    elif _is_new_base(keyword, rule) and schema is not root:
        raise LookupError("References beneath this are relative to it")


def target(reference: str, root: Any) -> Any:
    nodes = jsontext.along(reference, root)
    for node in nodes[1:]:
        if isinstance(node, dict) and any(_is_new_base(each, node.get(each)) for each in ("$id", "id")):
            raise LookupError(reference)
    return nodes[-1]


def _is_new_base(keyword: str, rule: Any) -> bool:
    """Draft 4 spells it `id`. One that is only a fragment is a label, and moves nothing."""
    return keyword in ("$id", "id") and isinstance(rule, str) and not rule.startswith("#")
