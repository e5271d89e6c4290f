"""Users' JSON Schemas, which are untrusted: they load nothing, and their patterns run in linear time."""

from collections.abc import Iterator
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple

import jsonschema_rs

from toolbooth import jsontext
from toolbooth.catalog.keywords import MultipleOf, UniqueItems
from toolbooth.errors import Invalid

MAX_BYTES = 64 * 1024

_MAX_EXPANSION = 20_000
_MAX_REASON = 300
_REFERENCES = ("$ref", "$dynamicRef", "$recursiveRef")


class Mismatch(NamedTuple):
    field: str | None
    reason: str

    def __str__(self) -> str:
        return f"{self.field}: {self.reason}" if self.field else self.reason


def checked(schema: Any, field: str) -> str:
    """The schema as text, if it is one that we can enforce."""
    text = jsontext.dumps(schema)
    if len(text.encode()) > MAX_BYTES:
        raise Invalid(f"{field} is larger than the limit of 64 KB.", code="invalid_schema", field=field)
    try:
        _validator(text)
    except ValueError as error:
        raise Invalid(
            f"{field} is not usable: {_fault(error)}.", code="invalid_schema", field=field
        ) from None
    return text


def mismatch(schema_text: str, value: Any, *, quote_value: bool = True) -> Mismatch | None:
    """The first way in which a value breaks a schema that `checked` has passed."""
    validator = _validator(schema_text)
    if validator.is_valid(value):
        return None
    # A verdict is memoised, but an explanation visits every path, and references can make those countless.
    if _expands_modestly(jsontext.loads(schema_text)):
        try:
            (validator if quote_value else _validator(schema_text, mask="the value")).validate(value)
        except jsonschema_rs.ValidationError as error:
            path = list(error.instance_path)
            if isinstance(error.kind, jsonschema_rs.ValidationErrorKind.Required):
                path.append(error.kind.property)
            return Mismatch(_shortened(".".join(map(str, path))) or None, _shortened(error.message))
    return Mismatch(None, "it breaks a rule of a schema too intricate for us to say which")


@lru_cache(maxsize=256)
def _validator(schema_text: str, mask: str | None = None) -> jsonschema_rs.Validator:
    patterns = jsonschema_rs.RegexOptions(size_limit=4 * jsontext.MEGABYTE)
    schema = jsontext.loads(schema_text)
    if "draft-04" not in str(schema.get("$schema")):
        _modernize_bounds(schema)
    return jsonschema_rs.validator_for(
        schema,
        offline=True,
        mask=mask,
        pattern_options=patterns,
        keywords={"uniqueItems": UniqueItems, "multipleOf": MultipleOf},
    )


def _modernize_bounds(node: Any) -> None:
    """Generators for OpenAPI 3.0 still write draft 4's `"minimum": 0, "exclusiveMinimum": true`."""
    if isinstance(node, dict):
        for bound, flag in (("minimum", "exclusiveMinimum"), ("maximum", "exclusiveMaximum")):
            if type(node.get(bound)) in (int, Decimal) and type(node.get(flag)) is bool and node.pop(flag):
                node[flag] = node.pop(bound)
    if isinstance(node, dict | list):
        for child in node.values() if isinstance(node, dict) else node:
            _modernize_bounds(child)


def _fault(error: ValueError) -> str:
    if not isinstance(error, jsonschema_rs.ValidationError):
        return _shortened(str(error))
    if "Retrieval is disabled" in error.message:
        return "a $ref may only point inside the schema itself"
    reason = _shortened(error.message)
    if '"regex"' in error.message:
        reason += " that runs in linear time (no lookaround, no backreferences)"
    return f"at /{'/'.join(map(str, error.instance_path))}, {reason}"


def _expands_modestly(schema: Any) -> bool:
    """Whether the schema stays small with every reference written out. A recursive one never does."""
    pending = [schema]
    for _ in range(_MAX_EXPANSION):
        if not pending:
            return True
        try:
            pending += _children(pending.pop(), schema)
        except (LookupError, TypeError, ValueError):
            return False
    return False


def _children(node: Any, root: Any) -> Iterator[Any]:
    if isinstance(node, list):
        yield from node
    elif isinstance(node, dict):
        for keyword, member in node.items():
            if keyword in _REFERENCES and isinstance(member, str):
                yield _follow(member, root)
            elif keyword == "$id" and isinstance(member, str) and node is not root:
                raise LookupError("References beneath this are relative to it")
            elif isinstance(member, dict | list):
                yield member


def _follow(reference: str, root: Any) -> Any:
    start, *steps = reference.split("/")
    if start != "#":
        raise LookupError(reference)
    for step in steps:
        root = root[int(step) if isinstance(root, list) else step]
    return root


def _shortened(text: str) -> str:
    """The library's messages quote the value first and give the rule last, so keep both ends."""
    half = _MAX_REASON // 2
    return text if len(text) <= _MAX_REASON else f"{text[:half]} ... {text[-half:]}"
