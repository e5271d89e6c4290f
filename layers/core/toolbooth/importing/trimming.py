"""Any schema, as one that can be listed: it stands alone, it is small enough, and its mistakes are gone.

What is trimmed only ever lets more through. The API that the schema describes still has the last word.
"""

from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache, partial
from typing import Any, Literal, NamedTuple

from toolbooth import jsontext
from toolbooth.catalog import schemas
from toolbooth.errors import Invalid
from toolbooth.importing.offers import Json, items, members, text
from toolbooth.importing.spec_schemas import ANNOTATIONS, Unusable, or_null, target

MAX_OUTPUT_BYTES = 12 * 1024
"""An output's schema only describes, and every reader of the catalog pays for its length."""
MAX_NESTING = 18
"""Of schemas in schemas. Each is two levels of JSON."""

_MAX_LEVELS = jsontext.MAX_DEPTH - 8
"""Of JSON. It leaves room for what a listing, and a request, put around a schema."""
_CHOICES = ("allOf", "anyOf", "oneOf")
_CONDITIONS = ("not", "if", "then", "else")
_INNER = ("items", "contains", "propertyNames", "additionalProperties")
_NAMED = ("properties", "patternProperties")
_RULES = {
    *("type", "enum", "const", "format", "pattern", "required", "dependentRequired", "uniqueItems"),
    *("minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum", "multipleOf", "minLength", "maxLength"),
    *("minItems", "maxItems", "minProperties", "maxProperties", "contentEncoding", "contentMediaType"),
    *("default", "deprecated"),
}


class _Cut(NamedTuple):
    levels: int
    """How far into a value its rules reach."""
    near_words: int
    far_words: int
    """The length of a description, in the first two levels and past them."""
    choices: bool = True
    """Whether alternatives and long enums are kept."""


_CUTS = [
    _Cut(16, 2000, 1000),
    _Cut(16, 300, 0),
    *(_Cut(levels, 200, 0) for levels in (6, 4, 3, 2)),
    _Cut(2, 100, 0, choices=False),
    _Cut(2, 0, 0, choices=False),
    _Cut(1, 0, 0, choices=False),
]


class _TooLarge(Exception):
    pass


def trimmed(
    spec: Json,
    schema: Any,
    most_bytes: int,
    *,
    absent: Literal["readOnly", "writeOnly"],
    is_bundle: bool = False,
) -> tuple[Json, list[str]]:
    """Less its `absent` properties, and with notes of what it lost, which read after "its input".

    The properties of a bundle are whole schemas, which are trimmed together, and none of which is absent.
    """
    for cut in _CUTS:
        with suppress(_TooLarge, jsontext.TooDeep):
            trimmer = _Trimmer(spec, absent, cut, most_bytes, int(is_bundle))
            whole = trimmer.whole(schema)
            if len(jsontext.dumps(whole).encode()) <= most_bytes:
                lost = ["has a schema so large that it was trimmed"] * (cut is not _CUTS[0])
                if dropped := ", ".join(sorted(trimmer.refused)):
                    lost.append(f"has a rule that cannot be enforced, and was dropped: {dropped}")
                return whole, lost
    raise Unusable("a schema is too large, however much is trimmed")


class _Trimmer:
    def __init__(self, spec: Json, absent: str, cut: _Cut, most_bytes: int, top: int) -> None:
        self._top = top
        self.refused: set[str] = set()
        self._spec, self._absent, self._cut, self._bytes_left = spec, absent, cut, most_bytes
        self._ignores_siblings = str(spec.get("openapi", spec.get("swagger"))).startswith(("2", "3.0"))
        self._recurring: dict[str, str] = {}
        self._losses = 0

    def whole(self, schema: Any) -> Json:
        root = self._node(schema, {}, 0, 0)
        definitions: Json = {}
        while pending := [each for each, name in self._recurring.items() if name not in definitions]:
            definitions[self._recurring[pending[0]]] = self._node({"$ref": pending[0]}, {}, 0, 0)
        whole = root | ({"$defs": definitions} if definitions else {})
        self._remove_absent(whole)
        return jsontext.mended(whole, _MAX_LEVELS)  # type: ignore[no-any-return]

    def _node(self, given: Any, within: dict[str, int], level: int, nesting: int) -> Json:
        """`within` has the references that lead here, each with the level at which it was met."""
        self._spend(4)
        if not isinstance(given, dict):
            return {"not": {}} if given is False else {}
        self._spend(len(given) // 16)  # Even what is dropped must be read, at each reference to it.
        if nesting > MAX_NESTING or len(within) > 4 * MAX_NESTING:
            return self._lost()
        parts, own = [], given
        if isinstance(given.get("$ref"), str):
            parts.append(self._referred(given["$ref"], within, level, nesting))
            if self._ignores_siblings:
                own = {keyword: value for keyword, value in given.items() if keyword in ANNOTATIONS}
        schema = self._rules(own, level) | self._inner(own, within, level, nesting)
        if self._cut.choices:
            schema |= self._alternatives(own, within, level, nesting)
            parts += [self._node(each, within, level, nesting + 1) for each in items(own.get("allOf"))]
        elif own.keys() & {*_CHOICES, *_CONDITIONS}:
            self._lost()
        if parts:
            schema = _merged([*parts, schema])
        if True in (given.get("nullable"), given.get("x-nullable")) and schema.keys() - ANNOTATIONS:
            said = {keyword: schema.pop(keyword) for keyword in schema.keys() & ANNOTATIONS}
            return or_null(schema) | dict(sorted(said.items()))
        return schema

    def _referred(self, reference: str, within: dict[str, int], level: int, nesting: int) -> Json:
        found = target(self._spec, reference)
        if within.get(reference) == level:  # A parent that lists its children, each of which extends it.
            return self._lost()
        if level and (reference in within or reference in self._recurring):
            if self._cut.levels < _CUTS[0].levels:
                is_object = members(found).get("type") == "object" and not found.get("nullable")
                return self._lost() | ({"type": "object"} if is_object else {})
            self._losses += 1  # Nothing is known yet of what it will lose.
            name = self._recurring.setdefault(reference, f"schema{len(self._recurring) + 1}")
            return {"$ref": f"#/$defs/{name}"}
        return self._node(found, {**within, reference: level}, level, nesting)

    def _rules(self, given: Json, level: int) -> Json:
        rules = {keyword: value for keyword, value in given.items() if keyword in _RULES}
        if rules.get("type") == "file":
            rules |= {"type": "string", "format": "binary"}
        if isinstance(rules.get("required"), bool):  # As a parameter has it, and often a property.
            del rules["required"]
        for bound, flag in (("minimum", "exclusiveMinimum"), ("maximum", "exclusiveMaximum")):
            if isinstance(rules.get(flag), bool) and rules.pop(flag) and bound in rules:
                rules[flag] = rules.pop(bound)
        if rules.get("enum") == [] or (not self._cut.choices and len(items(rules.get("enum"))) > 10):
            del rules["enum"]
        most = self._cut.near_words if level <= 2 else self._cut.far_words
        said = given.get("description") or given.get("title")
        if most and isinstance(said, str):
            rules["description"] = said.strip()[:most]
        if (
            self._cut is _CUTS[0]
            and isinstance(given.get("example"), str | int)
            and len(str(given["example"])) < 100
        ):
            rules["examples"] = [given["example"]]
        return {keyword: value for keyword, value in rules.items() if self._is_kept(keyword, value)}

    def _is_kept(self, keyword: str, value: Any) -> bool:
        if keyword == "description":
            self._spend(len(value) + 17)
            return True
        with suppress(jsontext.TooDeep):
            rule = (_cached_rule_text if isinstance(value, str) else _rule_text)(keyword, value)
            self._spend(len(rule) - 1)
            if _is_enforceable(rule):
                return True
        self.refused.add(keyword)
        self._lost()
        return False

    def _inner(self, given: Json, within: dict[str, int], level: int, nesting: int) -> Json:
        """The rules for a value's members and items."""
        if isinstance(given.get("items"), list):  # Before 2020, that was how a tuple was written.
            given = {**given, "prefixItems": given["items"], "items": given.get("additionalItems", True)}
        if level >= self._cut.levels:
            return self._lost() if given.keys() & {*_INNER, *_NAMED, "prefixItems"} else {}

        def node(each: Any) -> Json:
            return self._node(each, within, level + 1, nesting + 1)

        def member(each: Any) -> Json:
            return {self._absent: True} if level >= self._top and self._is_absent(each) else node(each)

        inner: Json = {}
        for keyword in _NAMED:
            if named := members(given.get(keyword)):
                self._spend(sum(map(len, named)) + len(keyword))
                inner[keyword] = {name: member(each) for name, each in named.items()}
        for keyword in _INNER:
            if given.get(keyword) not in (None, True):
                inner[keyword] = given[keyword] is not False and node(given[keyword])
        if items(given.get("prefixItems")):
            inner["prefixItems"] = list(map(node, given["prefixItems"]))
        patterns = dict.fromkeys(inner.get("patternProperties", ()), True)
        if patterns and not self._is_kept("patternProperties", patterns):
            del inner["patternProperties"]
            inner.pop("additionalProperties", None)
        return inner

    def _alternatives(self, given: Json, within: dict[str, int], level: int, nesting: int) -> Json:
        found: Json = {}
        for keyword in ("anyOf", "oneOf"):
            losses = self._losses
            if options := [
                self._node(each, within, level, nesting + 1) for each in items(given.get(keyword))
            ]:
                if isinstance(given.get("discriminator"), dict):
                    options = list(map(partial(_told_apart, given["discriminator"]), given[keyword], options))
                # Options that have been loosened may overlap, as those that a discriminator tells apart do.
                distinct = list({jsontext.dumps(each): each for each in options}.values())
                is_exact = losses == self._losses and "discriminator" not in given and distinct == options
                found.setdefault(keyword if is_exact else "anyOf", distinct)
        losses = self._losses
        conditions = {
            each: self._node(given[each], within, level, nesting + 1) for each in _CONDITIONS if each in given
        }
        return found | (conditions if losses == self._losses else {})

    def _is_absent(self, given: Any, steps: int = 4) -> bool:
        if not (steps and isinstance(given, dict)):
            return False
        parts = (
            [target(self._spec, given["$ref"])]
            if isinstance(given.get("$ref"), str)
            else items(given.get("allOf"))[:4]
        )
        return given.get(self._absent) is True or any(self._is_absent(each, steps - 1) for each in parts)

    def _remove_absent(self, schema: Json) -> None:
        """Only once `allOf` is merged is it known which of the required properties these are."""
        named = schema.get("properties", {})
        if absent := [name for name, each in named.items() if each.get(self._absent)]:
            schema["properties"] = {name: each for name, each in named.items() if name not in absent}
            if "required" in schema:
                schema["required"] = [name for name in schema["required"] if name not in absent]
        for child in _children(schema):
            self._remove_absent(child)

    def _lost(self) -> Json:
        self._losses += 1
        return {}

    def _spend(self, size: int) -> None:
        self._bytes_left -= size
        if self._bytes_left < 0:
            raise _TooLarge


def _rule_text(keyword: str, value: Any) -> str:
    return jsontext.dumps({keyword: jsontext.mended(value, 8)})


_cached_rule_text = lru_cache(maxsize=256)(_rule_text)
"""Nearly every rule of a document is one of a few types and formats."""


@lru_cache(maxsize=4096)
def _is_enforceable(rule: str) -> bool:
    with suppress(Invalid):
        return bool(schemas.checked(jsontext.loads(rule), "schema"))
    return False


def _told_apart(discriminator: Json, given: Any, option: Json) -> Json:
    """With the values that choose it, which a caller could not otherwise know."""
    name, reference = text(discriminator.get("propertyName")), text(members(given).get("$ref"))
    rule, own = option.get("properties", {}).get(name), reference.rpartition("/")[2]
    if rule is None or not reference or rule.keys() & {"enum", "const", "$ref"}:
        return option
    values = [value for value, to in members(discriminator.get("mapping")).items() if to in (reference, own)]
    # With no mapping it should be the schema's name, but not every API keeps to that.
    return _merged([option, {"properties": {name: {"enum": values} if values else {"examples": [own]}}}])


def _children(schema: Json) -> Iterator[Json]:
    for keyword, value in schema.items():
        if keyword in (*_NAMED, "$defs"):
            yield from value.values()
        elif keyword in (*_CHOICES, "prefixItems"):
            yield from value
        elif keyword in (*_INNER, *_CONDITIONS) and value:
            yield value


def _merged(parts: list[Json]) -> Json:
    """One schema for all of these. What cannot be said in one stays under `allOf`."""
    whole: Json = {}
    apart = []
    for part in parts:
        clashing = {}
        for keyword, value in part.items():
            if keyword not in whole or keyword in ANNOTATIONS or whole[keyword] == value:
                whole[keyword] = value
            elif keyword == "required":
                whole[keyword] = list(dict.fromkeys([*whole[keyword], *value]))
            elif keyword == "properties":
                both = {
                    name: _merged([each, value[name]])
                    for name, each in whole[keyword].items()
                    if name in value
                }
                whole[keyword] = whole[keyword] | value | both
            elif keyword == "type" and (common := [each for each in kinds(whole) if each in kinds(part)]):
                whole[keyword] = common[0] if len(common) == 1 else common
            elif keyword not in ("additionalProperties", *_CONDITIONS[1:]):
                clashing[keyword] = value
        apart += [clashing] if clashing else []
    return whole | ({"allOf": [*whole.get("allOf", []), *apart]} if apart else {})


def kinds(schema: Json) -> list[str]:
    """The types that it names."""
    return [schema["type"]] if isinstance(schema.get("type"), str) else items(schema.get("type"))
