"""Finding unit conversions. A thousand of them differ only in two words and their order.

No ranking by words or meaning could tell them apart, and they would crowd out every other tool. So the index
holds one document for each dimension, and the units and their direction are read from the query by rule.
"""

import re
from collections import defaultdict
from functools import cache
from itertools import pairwise
from math import log
from typing import NamedTuple

from toolbooth import ids
from toolbooth.builtins import tools, units
from toolbooth.builtins.units import Unit
from toolbooth.catalog.builtins import is_conversion
from toolbooth.catalog.terms import builtin_ref, is_builtin_ref
from toolbooth.search import shapes, words
from toolbooth.search.index import BUILTIN_PRIOR, Document, Match

PREFIX = "units:"
"""Starts the name of a dimension's document."""

CERTAIN_FIT = 2.0
STRONG_FIT = 0.8

_ANY_UNITS = builtin_ref("unit-convert")
_ONWARD = re.compile(r"\s*(?:to|into|in|as|=+>?|->|→|2)\s*", re.IGNORECASE)
_LEADS_ON = re.compile(r"\b(?:to|into|in|as|how many)(?: degrees)? $", re.IGNORECASE)
_BACKWARD = re.compile(r"\b(?:from|per|in (?:a|an|one|each))\s*$", re.IGNORECASE)
_HOW_MANY = re.compile(r"\b(?:how (?:many|much)|number of)\s+$", re.IGNORECASE)
_AFTER_NUMBER = re.compile(r"(?:\d|fraction)\s*(?:degrees )?$")
_INCHES_IF_BEFORE = re.compile(r"\W*$|\s+(?:to|into|in|as|is|are)\b|\s*[=>→]", re.IGNORECASE)
_OF_CONVERTING = re.compile(
    r"\d.*|conver.*|calculat.*|chang.*|equal.*|equivalent|many|much|number|per|one|fraction|units?|degrees?|please|make"
)


class _Mention(NamedTuple):
    start: int
    end: int
    units: list[Unit]


class Reading:
    """What a query says about units."""

    def __init__(self, query: str) -> None:
        self._text = re.sub(r"(?<=[^\W\d])[-_](?=\w)|\s+", " ", shapes.named(query))
        self._mentions = [
            _Mention(*match.span(), _meanings(match[0]))
            for match in _spelling().finditer(self._text)
            if match[0].lower() != "in" or _INCHES_IF_BEFORE.match(self._text, match.end())
        ]
        found = [
            self._directed(first, second, *pairs[0])
            for first, second in pairwise(self._mentions)
            if (pairs := _pairs(first, second))
        ]
        self._pair: tuple[Unit, Unit] | None = None
        self._fit = 0.0
        if found:  # Of equals the last, as in "5 ft 10 in to cm".
            self._pair, self._fit = max(reversed(found), key=lambda each: each[1])

    def asked(self) -> list[Match]:
        """The conversion that it asks for, and the reverse one."""
        if not self._pair:
            return []
        return [
            Match(_ref(*self._pair), self._fit, self._fit >= STRONG_FIT),
            Match(_ref(*self._pair[::-1]), self._fit / 4, is_strong=False),
        ]

    def rules_out(self, name: str) -> bool:
        """Whether this was matched by its words, although the units show that it cannot be meant."""
        if name == _ANY_UNITS:
            return bool(self._mentions) and not self._pair
        is_other_builtin = is_builtin_ref(name) and not is_conversion(name)
        return name.startswith(PREFIX) or (is_other_builtin and self._fit == CERTAIN_FIT)

    def example_of(self, document_name: str) -> str:
        """One conversion to stand for a dimension: from a unit that was named, if any was."""
        members = units.dimensions()[document_name.removeprefix(PREFIX)]
        if self._pair and self._pair[0] in members:
            return _ref(*self._pair)
        named = [unit for mention in self._mentions for unit in mention.units if unit in members]
        source, target, *_ = dict.fromkeys([*named, *sorted(members, key=lambda unit: abs(log(unit.factor)))])
        return _ref(source, target)

    def _directed(
        self, first: _Mention, second: _Mention, source: Unit, target: Unit
    ) -> tuple[tuple[Unit, Unit], float]:
        before, between = self._text[: first.start], self._text[first.end : second.start]
        has_amount = _AFTER_NUMBER.search(before)
        counted = _AFTER_NUMBER.search(between) and not has_amount and between.strip() != "2"
        backward = _HOW_MANY.search(before) or _BACKWARD.search(between) or counted
        if backward:
            source, target = target, source
        # Each word about something else makes it likelier that the units are only in passing.
        rest = words.content(_spelling().sub(" ", self._text).lower())
        others = sum(not _OF_CONVERTING.fullmatch(word) and word not in source.dimension for word in rest)
        if not (backward or _ONWARD.fullmatch(between) or (has_amount and _LEADS_ON.search(between))):
            return (source, target), CERTAIN_FIT / (1.2 + others * 3)
        if source.dimension != "time":
            return (source, target), CERTAIN_FIT / (1 + others * (0.1 if has_amount or counted else 0.3))
        # Days and hours come into tasks of every kind. Several at once are a duration, to parse or to format.
        return (source, target), CERTAIN_FIT / (1 + others * 0.7 + 2 * (len(self._mentions) > 2))


@cache
def documents() -> dict[str, Document]:
    texts = {
        PREFIX + dimension: f"Convert {dimension} units: {', '.join(unit.label for unit in members)}"
        for dimension, members in units.dimensions().items()
    }
    return {name: Document(ids.digest(text)[:16], text, prior=BUILTIN_PRIOR) for name, text in texts.items()}


def _pairs(first: _Mention, second: _Mention) -> list[tuple[Unit, Unit]]:
    return [(a, b) for a in first.units for b in second.units if a.dimension == b.dimension and a != b]


def _ref(source: Unit, target: Unit) -> str:
    return builtin_ref(tools.conversion_slug(source, target))


@cache
def _by_spelling() -> dict[str, list[Unit]]:
    found = defaultdict(list)
    for unit in units.units().values():
        for spelling in (unit.label, *unit.names, *unit.symbols):
            found[_folded(spelling)].append(unit)
    return found


def _meanings(written: str) -> list[Unit]:
    """A symbol in its own case comes first: Mb is not MB, though mb may be either."""
    return sorted(_by_spelling().get(_folded(written), []), key=lambda unit: written not in unit.symbols)


def _folded(spelling: str) -> str:
    return spelling.lower().replace("-", " ")


@cache
def _spelling() -> re.Pattern[str]:
    longest_first = sorted(_by_spelling(), key=len, reverse=True)
    return re.compile(
        rf"(?<![^\W\d])(?<![^\W\d]['\u2019])(?:{'|'.join(map(re.escape, longest_first))})(?!\w)",
        re.IGNORECASE,
    )
