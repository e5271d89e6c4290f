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
from toolbooth.catalog.terms import builtin_ref
from toolbooth.search import words
from toolbooth.search.index import BUILTIN_PRIOR, Document

PREFIX = "units:"
"""Starts the name of a dimension's document."""

CERTAIN_FIT = 1.5

_ONWARD = re.compile(r"\s*(?:to|into|in|as|=+>?|->|→|2)\s*", re.IGNORECASE)
_BACKWARD = re.compile(r"\b(?:from|per|in (?:a|an|one|each))\s*$", re.IGNORECASE)
_HOW_MANY = re.compile(r"\b(?:how (?:many|much)|number of)\s+$", re.IGNORECASE)
_AFTER_NUMBER = re.compile(r"\d\s*$")
_INCHES_IF_BEFORE = re.compile(r"\W*$|\s+(?:to|into|in|as|is|are)\b|\s*[=>→]", re.IGNORECASE)
_OF_CONVERTING = re.compile(
    r"\d.*|conver.*|calculat.*|chang.*|equal.*|equivalent|many|much|number|per|one|units?|degrees?|please|make"
)


class _Mention(NamedTuple):
    start: int
    end: int
    units: list[Unit]


class Reading:
    """What a query says about units."""

    def __init__(self, query: str) -> None:
        self._text = re.sub(r"(?<=[^\W\d])[-_](?=\w)|\s+", " ", query)
        self._mentions = [
            _Mention(*match.span(), _meanings(match[0]))
            for match in _spelling().finditer(self._text)
            if match[0].lower() != "in" or _INCHES_IF_BEFORE.match(self._text, match.end())
        ]
        self._pair: tuple[Unit, Unit] | None = None
        self._fit = 0.0
        for first, second in reversed(list(pairwise(self._mentions))):  # The last: "5 ft 10 in to cm".
            pairs = [
                (a, b) for a in first.units for b in second.units if a.dimension == b.dimension and a != b
            ]
            if pairs:
                self._pair, self._fit = self._directed(first, second, *pairs[0])
                break

    def asked(self) -> dict[str, float]:
        """The conversion that it asks for and the reverse one, by ref, with their fits."""
        return {_ref(*self._pair): self._fit, _ref(*self._pair[::-1]): self._fit / 2} if self._pair else {}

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
        counted = (
            _AFTER_NUMBER.search(between) and not _AFTER_NUMBER.search(before) and between.strip() != "2"
        )
        backward = _HOW_MANY.search(before) or _BACKWARD.search(between) or counted
        if backward:
            source, target = target, source
        # Each word about something else makes it likelier that the units are only in passing.
        rest = words.content(_spelling().sub(" ", self._text).lower())
        others = sum(not _OF_CONVERTING.fullmatch(word) and word not in source.dimension for word in rest)
        plain = backward or _ONWARD.fullmatch(between)
        return (source, target), CERTAIN_FIT / (1 + others * (0.3 if plain else 3))


@cache
def documents() -> dict[str, Document]:
    texts = {
        PREFIX + dimension: f"Convert {dimension} units: {', '.join(unit.label for unit in members)}"
        for dimension, members in units.dimensions().items()
    }
    return {name: Document(ids.digest(text)[:16], text, prior=BUILTIN_PRIOR) for name, text in texts.items()}


def is_conversion(ref: str) -> bool:
    return ref.startswith(builtin_ref(tools.CONVERSION))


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
