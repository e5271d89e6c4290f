"""A body's schema, as fields of a flat input."""

from toolbooth import jsontext
from toolbooth.importing.offers import Json
from toolbooth.importing.spec_schemas import ANNOTATIONS
from toolbooth.importing.trimming import kinds
from toolbooth.rest.bodies import FILE_SCHEMA

_CHOICES = ("anyOf", "oneOf")
_FLAT = {"type", "properties", "required", "additionalProperties", "dependentRequired", "format", *_CHOICES}
"""The rules that still hold when other fields stand beside a body's own."""
_MAX_DEPENDENCIES = 200


def never_null(schema: Json) -> Json:
    """A null body or parameter is one that is not sent."""
    others: list[Json] = [each for each in schema.get("anyOf", []) if each.get("type") != "null"]
    if len(others) == 1:
        return others[0] | {keyword: value for keyword, value in schema.items() if keyword != "anyOf"}
    return schema


def is_flat(schema: Json) -> bool:
    """It describes an object, by rules that name its members."""
    options = _options(schema)
    if schema.keys() - _FLAT - ANNOTATIONS or set(kinds(schema)) - {"object", "null"}:
        return False
    if "type" in schema or "properties" in schema:
        return all(is_flat({"type": "object", **each}) for each in options)
    return all(map(is_flat, options)) if options else "required" in schema


def properties(schema: Json) -> Json:
    """Its own, and those of each of its alternatives."""
    variants: dict[str, dict[str, Json]] = {}
    for option in _options(schema):
        for name, rule in properties(option).items():
            variants.setdefault(name, {})[jsontext.dumps(rule)] = rule
    found = {name: list(rules.values()) for name, rules in variants.items()}
    either = {name: rules[0] if len(rules) == 1 else {"anyOf": rules} for name, rules in found.items()}
    unruled: Json = {name: {} for name in schema.get("required", [])}
    own: Json = schema.get("properties", {})
    return dict.fromkeys(own) | unruled | either | own


def beside(schema: Json, parameters: Json, required: list[str], *, is_required: bool) -> Json:
    """The whole input: these parameters, and the members of a flat body."""
    own, needed = properties(schema), schema.get("required", [])
    whole = {"type": "object", "properties": parameters | own} | {
        keyword: rule
        for keyword, rule in _admitting(schema, parameters).items()
        if keyword in ("additionalProperties", "dependentRequired", *_CHOICES)
    }
    is_simple = not (_options(schema) or "dependentRequired" in schema)
    if needed and not is_required and is_simple and len(own) * len(needed) <= _MAX_DEPENDENCIES:
        # The body can be left out, but whoever sends a part of it must send what it requires.
        others = {name: [each for each in needed if each != name] for name in own}
        whole["dependentRequired"], needed = {name: each for name, each in others.items() if each}, []
    return whole | ({"required": [*required, *needed]} if required or needed else {})


def with_files(schema: Json) -> tuple[Json, set[str]]:
    """For a multipart form, with the names of the members that are files."""
    changed, names = dict(schema), set()
    for name, given in schema.get("properties", {}).items():
        rule = never_null(given)
        if is_file(rule) or is_file(rule.get("items") or {}):
            said = {"description": given["description"]} if "description" in given else {}
            file = FILE_SCHEMA if is_file(rule) else {"type": "array", "items": FILE_SCHEMA}
            changed["properties"] = changed["properties"] | {name: file | said}
            names.add(name)
    for keyword in schema.keys() & _CHOICES:
        options = list(map(with_files, schema[keyword]))
        changed[keyword] = [option for option, _ in options]
        names = names.union(*(each for _, each in options))
    return changed, names


def is_file(schema: Json) -> bool:
    return schema.get("format") == "binary" or (
        "contentMediaType" in schema and "contentEncoding" not in schema
    )


def _options(schema: Json) -> list[Json]:
    return [each for keyword in _CHOICES for each in schema.get(keyword, []) if each.get("type") != "null"]


def _admitting(schema: Json, parameters: Json) -> Json:
    """An alternative that allows no other members must still allow the parameters."""
    changed = dict(schema)
    if "additionalProperties" in schema:
        changed["properties"] = {name: {} for name in parameters} | schema.get("properties", {})
    for keyword in schema.keys() & _CHOICES:
        changed[keyword] = [_admitting(each, parameters) for each in schema[keyword]]
    return changed
