"""A sample input for a tool: its seller's example if that fits, or else one made from its schema."""

import math
from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal
from functools import lru_cache
from itertools import chain, count, islice
from typing import Any, NamedTuple

from toolbooth import jsontext
from toolbooth.catalog import sample_texts, schemas
from toolbooth.catalog.examples import readings
from toolbooth.catalog.terms import Listing
from toolbooth.models.expansion import Schema, target
from toolbooth.rest import operations

MAX_EXAMPLES = 5
MAX_CHOICES = 3
MAX_EFFORT = 3000
"""In one attempt: a unit for each part of the schema, each character of a pattern, and each ten written."""
MAX_DEPTH = 20

_PLAIN_DEPTH = 5
"""Below this a list is as short as it may be and a value is null if it may be, so that recursion ends."""
_COMBINING = ("$ref", "allOf", "anyOf", "oneOf")
_IMPLIED_TYPES = {"properties": "object", "required": "object", "items": "array", "minimum": "number"}


class Sample(NamedTuple):
    text: str
    """JSON text."""
    is_made_up: bool
    fits: bool


def of(listing: Listing) -> Sample:
    """A REST operation needs each variable of its path, whatever its schema says."""
    placed = operations.stored(listing.rest).placements if listing.rest else {}
    fixed = jsontext.loads(listing.fixed or "{}")
    needed = tuple(name for name, each in placed.items() if each.place == "path" and name not in fixed)
    return _sample(listing.input_schema, listing.examples or "[]", needed)


@lru_cache(maxsize=64)
def _sample(schema_text: str, examples_text: str, needed: tuple[str, ...]) -> Sample:
    schema = jsontext.loads(schema_text)
    given = jsontext.loads(examples_text)[:MAX_EXAMPLES]
    examples = [each for example in given for each in readings(example, schema_text)]
    candidates = chain(
        ((each, False) for each in examples), ((each, True) for each in _made(schema, examples, needed))
    )
    nearest = Sample("{}", is_made_up=True, fits=False)
    for value, is_made_up in candidates:
        has_needed = all(isinstance(value, dict) and name in value for name in needed)
        if has_needed and not schemas.mismatch(schema_text, value):
            return Sample(jsontext.dumps(value), is_made_up, fits=True)
        if is_made_up:
            nearest = nearest._replace(text=jsontext.dumps(value))
    return nearest


def _made(schema: Schema, examples: list[Any], needed: tuple[str, ...]) -> Iterator[Any]:
    whole = {"allOf": [schema, {"required": list(needed)}]} if needed else schema
    seen = []
    for trusting in (True, False):
        for choice in range(MAX_CHOICES):
            # A keyword that its draft does not know can hold anything.
            with suppress(_TooMuch, TypeError, AttributeError, ValueError, ArithmeticError):
                made = _Maker(schema, choice, trusting).value(whole, "", 0, 0)
                if made not in seen:
                    seen.append(made)
                    if examples and isinstance(made, dict) and isinstance(examples[0], dict):
                        yield made | examples[0]  # It may only lack a field.
                    yield made


class _TooMuch(Exception):
    pass


class _Maker:
    """One attempt. Of alternatives it takes number `choice`. If `trusting`, it uses the schema's examples."""

    def __init__(self, root: Schema, choice: int, trusting: bool) -> None:
        self._root, self._choice, self._trusting = root, choice, trusting
        self._effort = 0

    def value(self, node: Any, name: str, depth: int, nth: int) -> Any:
        """`nth` tells the items of a list apart."""
        rules = self._flat(node, depth, 0)
        if offered := self._offered(rules):
            self._spend(len(jsontext.dumps(found := offered[nth % len(offered)])) // 10)
            return found
        kinds = _list(rules.get("type")) or [rules.get("type")]
        if "null" in kinds and (depth > _PLAIN_DEPTH or len(kinds) == 1):
            return None
        implied = [kind for keyword, kind in _IMPLIED_TYPES.items() if keyword in rules]
        named = [kind for kind in kinds if kind not in (None, "null")]
        match [*named, *implied, "string" if depth else "object"][0]:
            case "object":
                return self._object(rules, depth, nth)
            case "array":
                return self._array(rules, name, depth)
            case "integer" | "number" as kind:
                return _number(rules, nth, is_whole=kind == "integer")
            case "boolean":
                return bool(nth % 2)
        text = sample_texts.fitting(rules, name, nth)
        self._spend(len(text) // 10 + len(rules.get("pattern", "")))
        return text

    def _offered(self, rules: Schema) -> list[Any]:
        if "const" in rules:
            return [rules["const"]]
        shown = [*_list(rules.get("examples")), rules.get("example"), rules.get("default")]
        # An empty default is how generators write "none", and most tools refuse it.
        useful = [each for each in shown if each not in (None, "", [], {})] if self._trusting else []
        return useful or [each for each in _list(rules.get("enum")) if each is not None]

    def _object(self, rules: Schema, depth: int, nth: int) -> dict[str, Any]:
        properties, needs = rules.get("properties", {}), dict(rules.get("dependentRequired", {}))
        names = dict.fromkeys(rules.get("required", []))
        spare = (name for name in chain(properties, (f"key{n}" for n in count(1))) if name not in names)
        lacking = min(max(int(rules.get("minProperties", 0)) - len(names), 0), MAX_EFFORT)
        names |= dict.fromkeys(islice(spare, lacking))
        names |= dict.fromkeys([each for name in names for each in _list(needs.get(name))])
        others = rules.get("additionalProperties")
        return {name: self.value(properties.get(name, others), name, depth + 1, nth) for name in names}

    def _array(self, rules: Schema, name: str, depth: int) -> list[Any]:
        places = _list(rules.get("prefixItems")) or _list(rules.get("items"))
        wanted = max(int(rules.get("minItems", 0)), len(places), depth < _PLAIN_DEPTH)
        rest = rules.get("contains") or rules.get("items")
        return [
            self.value(places[n] if n < len(places) else rest, name, depth + 1, n)
            for n in range(min(wanted, int(rules.get("maxItems", wanted))))
        ]

    def _flat(self, node: Any, depth: int, hops: int) -> Schema:
        """Its own keywords, with those of what it refers to, of its `allOf` and of one alternative."""
        self._spend(1 if max(depth, hops) <= MAX_DEPTH else MAX_EFFORT)
        if not isinstance(node, dict):
            return {}
        parts = [target(self._root, node.get("$ref")), *_list(node.get("allOf"))]
        for choices in filter(None, (_list(node.get("anyOf")), _list(node.get("oneOf")))):
            real = [each for each in choices if not (isinstance(each, dict) and each.get("type") == "null")]
            ends_here = not real or (depth > _PLAIN_DEPTH and len(real) < len(choices))
            parts.append({"type": "null"} if ends_here else real[self._choice % len(real)])
        rules = {keyword: rule for keyword, rule in node.items() if keyword not in _COMBINING}
        for part in filter(None, parts):
            rules = _both(self._flat(part, depth, hops + 1), rules)
        return rules

    def _spend(self, effort: int) -> None:
        self._effort += effort
        if self._effort > MAX_EFFORT:
            raise _TooMuch


def _both(first: Schema, second: Schema) -> Schema:
    both, (ours, theirs) = first | second, (each.get("properties", {}) for each in (first, second))
    if ours and theirs:
        shared = {name: {"allOf": [ours[name], theirs[name]]} for name in ours if name in theirs}
        both["properties"] = ours | theirs | shared
    if "required" in both:
        both["required"] = [*_list(first.get("required")), *_list(second.get("required"))]
    return both


def _number(rules: Schema, nth: int, *, is_whole: bool) -> int | Decimal:
    """The multiple of its step that is nearest to 1 within its bounds, or else their middle."""
    step = Decimal(rules.get("multipleOf", 1))
    step = Decimal(step.as_integer_ratio()[0]) if is_whole else step
    low, excludes_low = _bound(rules, "minimum", "exclusiveMinimum")
    high, excludes_high = _bound(rules, "maximum", "exclusiveMaximum")
    steps = math.ceil(1 / step)
    if low is not None:
        steps = max(steps, math.floor(low / step) + 1 if excludes_low else math.ceil(low / step))
    steps += nth
    if high is not None:
        steps = min(steps, math.ceil(high / step) - 1 if excludes_high else math.floor(high / step))
    found = steps * step
    if low is not None and high is not None and (found < low or (excludes_low and found == low)):
        found = (low + high) / 2
    return int(found) if found == int(found) else found


def _bound(rules: Schema, plain: str, exclusive: str) -> tuple[Decimal | None, bool]:
    """In draft 4 the exclusive keyword is a flag on the plain one."""
    if type(rules.get(exclusive)) in (int, Decimal):
        return Decimal(rules[exclusive]), True
    return (Decimal(rules[plain]), rules.get(exclusive) is True) if plain in rules else (None, False)


def _list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else []
