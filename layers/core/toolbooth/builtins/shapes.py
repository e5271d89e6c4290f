"""A built-in tool's input schema as a tree: whether a value fits a part of it, and if not, why, in words."""

from collections.abc import Callable
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

import jsonschema_rs

from toolbooth import jsontext

_NOUNS = {"string": "text", "integer": "a whole number", "number": "a number", "boolean": "true or false"}
_BOUNDS = {
    "minimum": "at least {}",
    "exclusiveMinimum": "above {}",
    "maximum": "at most {}",
    "exclusiveMaximum": "below {}",
    "minLength": "at least {} long",
    "maxLength": "at most {} characters",
    "minItems": "at least {} long",
    "maxItems": "at most {} items",
    "maxProperties": "at most {} members",
}


class Fault(NamedTuple):
    field: str
    """Such as where.0.op. It is empty for the whole input."""
    reason: str


class Shape:
    """It knows only the keywords that pydantic writes for the tools' signatures."""

    def __init__(self, schema: dict[str, Any], definitions: dict[str, Any] | None = None) -> None:
        self._definitions = schema.get("$defs", {}) if definitions is None else definitions
        named = self._definitions.get(schema.get("$ref", "").rpartition("/")[2], {})
        self.schema = named | {keyword: rule for keyword, rule in schema.items() if keyword != "$ref"}
        self.kind: str | None = self.schema.get("type")
        self.required: list[str] = self.schema.get("required", [])
        self.choices: list[Any] = self.schema.get("enum", [])
        self.description: str = self.schema.get("description", "")

    @cached_property
    def fits(self) -> Callable[[Any], bool]:
        return jsonschema_rs.validator_for(self.schema | {"$defs": self._definitions}).is_valid

    @cached_property
    def options(self) -> list["Shape"]:
        """What a value may be, apart from null."""
        if "anyOf" not in self.schema:
            return [] if self.kind == "null" else [self]
        return [option for each in self.schema["anyOf"] for option in self._part(each).options]

    @cached_property
    def fields(self) -> dict[str, "Shape"]:
        return {name: self._part(each) for name, each in self.schema.get("properties", {}).items()}

    @cached_property
    def inner(self) -> "Shape":
        """Of a list's items, or of the members of an object that takes any name."""
        return self._part(self.schema.get("items") or self.schema.get("additionalProperties"))

    def fault(self, value: Any, path: str = "") -> Fault:
        """The innermost thing that is wrong with a value that does not fit."""
        for option in self.options:
            if fault := option._fault_inside(value, path):
                return fault
        wanted = " or ".join(option._wanted() for option in self.options)
        return Fault(path, f"it must be {wanted}, and is {_shown(value)}. {self.description}".strip())

    def _fault_inside(self, value: Any, path: str) -> Fault | None:
        members: Any = ()
        if isinstance(value, list) and self.kind == "array":
            members = enumerate(value)
        elif isinstance(value, dict) and self.kind == "object":
            if path and "base64" in self.fields and not value.keys() & self.fields.keys():
                return None  # It was never meant as a file.
            members = value.items()
            if self.fields and (strays := [name for name in value if name not in self.fields]):
                return Fault(
                    joined(path, strays[0][:60] or '""'), f"there is no such field. {self._listed()}"
                )
            if missing := next((name for name in self.required if name not in value), None):
                reason = f"it is required. {self.fields[missing].description} {self._listed()}"
                return Fault(joined(path, missing), " ".join(reason.split()))
        for name, member in members:
            shape = self.fields.get(name, self.inner)
            if not shape.fits(member):
                return shape.fault(member, joined(path, str(name)[:60]))
        return None

    def _listed(self) -> str:
        return f"The fields are {self._names()}."

    def _names(self) -> str:
        return ", ".join(name + " (required)" * (name in self.required) for name in self.fields)

    def _wanted(self) -> str:
        if self.choices:
            return f"one of {', '.join(map(jsontext.dumps, self.choices))}"
        if self.kind == "object":
            noun = f"an object with {self._names()}" if self.fields else "an object"
        else:
            noun = _NOUNS.get(self.kind or "", "a list")
        rules = [words.format(self.schema[bound]) for bound, words in _BOUNDS.items() if bound in self.schema]
        if "pattern" in self.schema:
            rules.append("of the form described")
        return f"{noun} ({', '.join(rules)})" if rules else noun

    def _part(self, schema: Any) -> "Shape":
        return Shape(schema if isinstance(schema, dict) else {}, self._definitions)


def joined(path: str, name: object) -> str:
    return f"{path}.{name}" if path else str(name)


def _shown(value: Any) -> str:
    if isinstance(value, list | dict):
        return f"a list of {len(value)}" if isinstance(value, list) else "an object"
    if len(text := jsontext.dumps(value)) <= 60:
        return text
    return "a very long number" if isinstance(value, int | Decimal) else f"text of {len(value)} characters"
