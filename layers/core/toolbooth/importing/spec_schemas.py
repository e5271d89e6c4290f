"""A schema of an OpenAPI document, rewritten whole as a JSON Schema that stands alone."""

from typing import Any, Literal

from toolbooth import jsontext
from toolbooth.importing.offers import Json

MAX_SUBSCHEMAS = 5000
MAX_CHARACTERS = 1_000_000

# Only these hold schemas. Under any other keyword, such as `default`, a "$ref" is data.
_HOLD_SCHEMAS = {
    *("items", "prefixItems", "contains", "unevaluatedItems", "propertyNames"),
    *("additionalProperties", "unevaluatedProperties"),
    *("allOf", "anyOf", "oneOf", "not", "if", "then", "else"),
}
_NAME_SCHEMAS = {"properties", "patternProperties", "dependentSchemas"}
_DROPPED = {"$id", "$schema", "$defs", "definitions", "nullable", "discriminator", "xml", "externalDocs"}
ANNOTATIONS = {
    "title",
    "description",
    "default",
    "example",
    "examples",
    "deprecated",
    "readOnly",
    "writeOnly",
}


class Unusable(Exception):
    """Why an operation cannot be a tool."""


def resolved(spec: Json, node: Any) -> Json:
    """An object of the document, with any references to it followed."""
    for _ in range(jsontext.MAX_DEPTH):
        if not isinstance(node, dict):
            raise Unusable("a part of it that must be a mapping is not one")
        if "$ref" not in node:
            return node
        node = target(spec, node["$ref"])
    raise Unusable("its $refs go round in a circle")


def standalone(spec: Json, schema: Any, *, absent: Literal["readOnly", "writeOnly"]) -> Json:
    """References are written out, or go to `$defs` if they recur. `absent` properties are not required."""
    rewriter = _Rewriter(spec, absent)
    root = rewriter.rewritten(schema, (), depth=1)
    definitions: Json = {}
    while pending := [reference for reference, name in rewriter.recurring.items() if name not in definitions]:
        name = rewriter.recurring[pending[0]]
        definitions[name] = rewriter.rewritten(target(spec, pending[0]), (pending[0],), depth=1)
    whole = root if isinstance(root, dict) else {"allOf": [root]}
    return whole | ({"$defs": definitions} if definitions else {})


class _Rewriter:
    def __init__(self, spec: Json, absent: str) -> None:
        self.recurring: dict[str, str] = {}
        """For each reference that leads back to itself, its name in `$defs`."""
        self._spec = spec
        self._absent = absent
        self._count = 0
        self._characters = 0

    def rewritten(self, node: Any, within: tuple[str, ...], depth: int) -> Any:
        self._count += 1
        if self._count > MAX_SUBSCHEMAS or self._characters > MAX_CHARACTERS or depth > jsontext.MAX_DEPTH:
            raise Unusable("a schema is too large once its $refs are written out")
        if isinstance(node, list):
            return [self.rewritten(each, within, depth + 1) for each in node]
        if not isinstance(node, dict):
            return node
        schema = {}
        for keyword, value in node.items():
            if keyword in _HOLD_SCHEMAS:
                schema[keyword] = self.rewritten(value, within, depth + 1)
            elif keyword in _NAME_SCHEMAS and isinstance(value, dict):
                schema[keyword] = {
                    name: self.rewritten(each, within, depth + 1) for name, each in value.items()
                }
            elif keyword not in _DROPPED and keyword != "$ref":
                schema[keyword] = value
                self._characters += len(str(value))
        if "$ref" in node:
            schema = self._joined(self._referred(node["$ref"], within, depth), schema)
        match schema:
            case {"required": list(required), "properties": dict(properties)}:
                marked = [
                    name
                    for name, each in properties.items()
                    if isinstance(each, dict) and each.get(self._absent)
                ]
                schema["required"] = [name for name in required if name not in marked]
        return or_null(schema) if node.get("nullable") is True else schema

    def _referred(self, reference: Any, within: tuple[str, ...], depth: int) -> Any:
        found = target(self._spec, reference)
        if reference in within or reference in self.recurring:
            return {
                "$ref": f"#/$defs/{self.recurring.setdefault(reference, f'schema{len(self.recurring) + 1}')}"
            }
        return self.rewritten(found, (*within, reference), depth + 1)

    def _joined(self, found: Any, siblings: Json) -> Json:
        if str(self._spec["openapi"]).startswith("3.0"):  # There, no rule beside a reference counts.
            siblings = {keyword: value for keyword, value in siblings.items() if keyword in ANNOTATIONS}
        if isinstance(found, dict) and siblings.keys() <= ANNOTATIONS:
            return found | siblings
        return {"allOf": [found, siblings]}


def or_null(schema: Json) -> Json:
    if isinstance(schema.get("type"), str) and not schema.keys() & {"enum", "allOf", "anyOf", "oneOf", "not"}:
        return schema | {"type": [schema["type"], "null"]}
    return {"anyOf": [schema, {"type": "null"}]}


def target(spec: Json, reference: Any) -> Any:
    if not isinstance(reference, str) or reference.partition("/")[0] != "#":
        raise Unusable(f"its $ref {reference} points outside the document")
    try:
        return jsontext.along(reference, spec)[-1]
    except LookupError:
        raise Unusable(f"its $ref {reference} points at nothing") from None
