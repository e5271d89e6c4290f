"""Users' JSON Schemas, which are untrusted: they load nothing, and their patterns run in linear time."""

from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple

import jsonschema_rs

from toolbooth import jsontext
from toolbooth.catalog import effort
from toolbooth.catalog.keywords import MultipleOf, UniqueItems
from toolbooth.errors import Invalid

MAX_BYTES = 64 * 1024

_MAX_REASON = 300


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
    if effort.can_explain(jsontext.loads(schema_text), value):
        try:
            (validator if quote_value else _validator(schema_text, mask="the value")).validate(value)
        except jsonschema_rs.ValidationError as outermost:
            error = _innermost(outermost)
            return Mismatch(_shortened(".".join(map(str, _path(error)))) or None, _shortened(error.message))
    return Mismatch(None, "it breaks a rule, but it and the schema are too intricate for us to say which")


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


def _innermost(error: jsonschema_rs.ValidationError) -> jsonschema_rs.ValidationError:
    """Of a choice, such as "a node or null", the error of the one alternative that fails further in."""
    kinds = jsonschema_rs.ValidationErrorKind
    while isinstance(error.kind, kinds.AnyOf | kinds.OneOfNotValid):
        depth = len(error.instance_path)
        further = [errors[0] for errors in error.kind.context if errors and _is_inside(errors, depth)]
        if len(further) != 1:
            break
        error = further[0]
    return error


def _is_inside(errors: list[jsonschema_rs.ValidationError], depth: int) -> bool:
    return all(len(_path(each)) > depth for each in errors)


def _path(error: jsonschema_rs.ValidationError) -> list[str | int]:
    if isinstance(error.kind, jsonschema_rs.ValidationErrorKind.Required):
        return [*error.instance_path, error.kind.property]
    return list(error.instance_path)


def _shortened(text: str) -> str:
    """The library's messages quote the value first and give the rule last, so keep both ends."""
    half = _MAX_REASON // 2
    return text if len(text) <= _MAX_REASON else f"{text[:half]} ... {text[-half:]}"
