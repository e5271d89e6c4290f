"""Lexical ranking: BM25 over an index that changes a document at a time."""

import math
import re
from collections import Counter, defaultdict

_SATURATION = 1.2
_LENGTH_WEIGHT = 0.75
_CASE_CHANGE = re.compile(r"(?<=[a-z])(?=[A-Z])")
_WORD = re.compile(
    r"[\u3040-\u9fff]|[^\W_\u3040-\u9fff]+"
)  # Chinese and Japanese put no space between words.
_ENDING = re.compile(r"(?<=...)(?:ing|ed|es|e|(?<!s)s)$")


def terms(text: str) -> list[str]:
    return [_ENDING.sub("", word) for word in _WORD.findall(_CASE_CHANGE.sub(" ", text).casefold())]


class Ranking:
    def __init__(self) -> None:
        self._documents: dict[str, Counter[str]] = {}
        self._lengths: dict[str, int] = {}
        self._holders: defaultdict[str, set[str]] = defaultdict(set)

    def add(self, name: str, text: str) -> None:
        self.remove(name)
        self._documents[name] = counts = Counter(terms(text))
        self._lengths[name] = counts.total()
        for term in counts:
            self._holders[term].add(name)

    def remove(self, name: str) -> None:
        self._lengths.pop(name, None)
        for term in self._documents.pop(name, ()):
            self._holders[term].discard(name)

    def scores(self, query: str) -> dict[str, float]:
        """A score for each document that shares a term with the query."""
        total = len(self._documents)
        mean_length = sum(self._lengths.values()) / max(total, 1)
        scores: defaultdict[str, float] = defaultdict(float)
        for term in set(terms(query)):
            holders = self._holders.get(term, ())
            rarity = math.log(1 + (total - len(holders) + 0.5) / (len(holders) + 0.5))
            for name in holders:
                frequency = self._documents[name][term]
                length = 1 - _LENGTH_WEIGHT + _LENGTH_WEIGHT * self._lengths[name] / mean_length
                scores[name] += rarity * frequency / (frequency + _SATURATION * length)
        return scores
