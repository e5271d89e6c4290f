"""Reading an untrusted JSON Schema into a small tree: no references, and only keywords with sound values.

The tree guides a model and checks nothing, so where something must go, the tree allows more.
"""

from decimal import Decimal
from typing import Any

from toolbooth import jsontext

Schema = dict[str, Any]

MAX_ENUM_VALUES = 250
MAX_VALUE_CHARACTERS = 300

_TYPES = ("string", "number", "integer", "boolean", "array", "object", "null")
_BOUNDS = ("minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum")
_COUNTS = ("minLength", "maxLength", "minItems", "maxItems")
_MAX_HOPS = 48
_MAX_EFFORT = 150_000
_EFFORT_OF_A_NODE = 100


class TooBig(Exception):
    pass


class Expansion:
    def __init__(self, root: Any, description_characters: int) -> None:
        self._root = root
        self._description_characters = description_characters
        self._effort = 0

    def of(self, node: Any, depth: int, above: tuple[int, ...] = ()) -> Schema:
        """Below `depth`, and where a schema has held itself twice, only its own keywords are left."""
        self._spend(_EFFORT_OF_A_NODE)
        if not isinstance(node, dict):
            return {}
        own = self._keywords(node)
        if above.count(id(node)) > 1 or len(above) > _MAX_HOPS:
            return own
        above = (*above, id(node))
        if depth > 0:
            own |= self._children(node, depth - 1, above)
        parts = [self._target(node["$ref"])] if "$ref" in node else []
        expanded = [self.of(part, depth, above) for part in (*parts, *_list(node.get("allOf")))]
        choices = [
            self.of(each, depth, above)
            for each in _list(node.get("anyOf") or node.get("oneOf"))
            if not _is_impossible(each)
        ]
        if len(choices) == 1:
            expanded += choices
        elif choices and all(choices):
            own["anyOf"] = choices
        whole: Schema = {}
        for part in (*expanded, own):
            whole = merged(whole, part)
        return whole

    def _keywords(self, node: Schema) -> Schema:
        own: Schema = {}
        given = _list(node.get("type")) or [node.get("type")]
        named = [each.lower() for each in given[:20] if isinstance(each, str)]
        types = list(dict.fromkeys(each for each in named if each in _TYPES))
        if not types:
            types = ["object"] if "properties" in node else ["array"] if "items" in node else []
        if types:
            nullable = node.get("nullable") is True and "null" not in types
            own["type"] = [*types, "null"] if nullable else types
        if isinstance(text := node.get("description"), str) and self._description_characters:
            own["description"] = text[: self._description_characters]
            self._spend(len(own["description"]))
        own |= {name: node[name] for name in _BOUNDS if _is_number(node.get(name))}
        own |= {
            name: node[name] for name in _COUNTS if type(node.get(name)) is int and 0 <= node[name] < 2**31
        }
        own |= {
            name: node[name]
            for name in ("format", "pattern")
            if isinstance(node.get(name), str) and self._is_small(node[name])
        }
        if node.get("default") is not None and self._is_small(node["default"]):
            own["default"] = node["default"]
        return own | self._values([node["const"]] if "const" in node else _list(node.get("enum")))

    def _values(self, values: list[Any]) -> Schema:
        if not values:
            return {}
        if len(values) <= MAX_ENUM_VALUES and all(
            is_scalar(each) and self._is_small(each) for each in values
        ):
            return {"enum": list({(isinstance(each, bool), each): each for each in values}.values())}
        examples = [each for each in values[:5] if self._is_small(each)]
        return {"examples": examples} if examples else {}

    def _children(self, node: Schema, depth: int, above: tuple[int, ...]) -> Schema:
        own: Schema = {}
        if isinstance(properties := node.get("properties"), dict):
            self._spend(len(properties))
            own["properties"] = {
                name: self.of(each, depth, above)
                for name, each in properties.items()
                if not _is_impossible(each) and len(name) <= MAX_VALUE_CHARACTERS
            }
        if required := _list(node.get("required")):
            self._spend(10 * len(required))
            own["required"] = [
                name for name in required if isinstance(name, str) and len(name) <= MAX_VALUE_CHARACTERS
            ]
        others = node.get("additionalProperties")
        if isinstance(others, dict):
            own["additionalProperties"] = self.of(others, depth, above) or True
        elif isinstance(others, bool) and "patternProperties" not in node:
            own["additionalProperties"] = others
        items = node.get("items")
        if places := _list(node.get("prefixItems")) or _list(items):
            self._spend(len(places))
            items = {"anyOf": [*places, items] if isinstance(items, dict) else places}
        if isinstance(items, dict):
            own["items"] = self.of(items, depth, above)
        return own

    def _target(self, reference: Any) -> Any:
        self._spend(len(reference) if isinstance(reference, str) else 0)
        return target(self._root, reference)

    def _is_small(self, value: Any) -> bool:
        size = len(jsontext.as_text(value))
        self._spend(10 + (min(size, MAX_VALUE_CHARACTERS) if isinstance(value, str) else size))
        return size <= MAX_VALUE_CHARACTERS

    def _spend(self, effort: int) -> None:
        self._effort += effort
        if self._effort > _MAX_EFFORT:
            raise TooBig


def target(root: Any, reference: Any) -> Any:
    """Only a pointer into this schema is followed. Nothing is ever fetched."""
    try:
        return jsontext.along(reference, root)[-1] if isinstance(reference, str) else None
    except LookupError:
        return None


def merged(first: Schema, second: Schema) -> Schema:
    """Both at once. Where they disagree, the second counts."""
    both = first | second
    if "properties" in first and "properties" in second:
        known = first["properties"]
        both["properties"] = known | {
            name: merged(known.get(name, {}), each) for name, each in second["properties"].items()
        }
    if "required" in both:
        both["required"] = list(dict.fromkeys([*first.get("required", []), *second.get("required", [])]))
    return both


def is_scalar(value: Any) -> bool:
    return value is None or isinstance(value, str | bool) or _is_number(value)


def _is_number(value: Any) -> bool:
    return type(value) in (int, Decimal) and bool(-(2**63) < value < 2**63)


def _is_impossible(node: Any) -> bool:
    return node is False or node == {"not": {}}


def _list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else []
