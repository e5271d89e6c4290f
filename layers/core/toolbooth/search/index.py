"""The ranking: how near a document is to a query in meaning, plus a little of BM25 over their words.

An index never changes, so threads can share one. It is a few flat arrays, so saving or loading it is a copy.
"""

import io
import zlib
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from toolbooth.search import meaning, words
from toolbooth.search.meaning import Vectors

METHOD = 1
"""Names the snapshots. Raise it with any change to how a document is split or embedded."""

WORDS_WEIGHT = 0.045
"""Divided by the root of the number of words asked: in a short query, each exact word says more."""
DIRECTION_WEIGHT = 3
BUILTIN_PRIOR = 0.75
"""The built-in tools are many and narrow, so one is often a near miss for a task that is not its own."""
LEAST_NEARNESS = 0.15
"""A document that is further off than this, and shares no word, is no match at all."""

_SATURATION = 1.2
_LENGTH_WEIGHT = 0.75
_POSTING = np.dtype([("term", np.uint32), ("row", np.int32), ("count", np.uint16)])


class Document(NamedTuple):
    revision: str
    text: str
    labels: str = ""
    """Matched by spelling alone."""
    prior: float = 1
    """Its fits are multiplied by this."""


@dataclass(frozen=True, eq=False)
class Index:
    revisions: dict[str, str] = field(default_factory=dict)
    """By name, in the order of the rows."""
    vectors: Vectors = field(default_factory=lambda: np.zeros((0, meaning.DIMENSIONS), np.float32))
    priors: Vectors = field(default_factory=lambda: np.zeros(0, np.float32))
    postings: NDArray[np.void] = field(default_factory=lambda: np.zeros(0, _POSTING))
    """In the order of their terms."""

    def ranked(
        self, query: str, beside: "Index | None" = None, *more: "Index"
    ) -> Iterator[tuple[str, float]]:
        """The names that match and their fits, the best first. A fit is about 1 at most.

        Indexes' fits compare if each is ranked `beside` the others, so that a word is as rare in all.
        """
        asked = words.content(query)
        pooled = [self, *([beside] if beside else []), *more]
        total = sum(len(index.revisions) for index in pooled)
        mean_length = max(sum(index._lengths.sum() for index in pooled), 1) / max(total, 1)
        spelling = np.zeros(len(self.revisions), np.float32)
        holders = {}
        terms = {term: 1 for word in asked for term in words.terms(word)}
        for term, weight in (terms | dict.fromkeys(words.directions(query), DIRECTION_WEIGHT)).items():
            postings = self._postings_of(term)
            rows, counts = postings["row"], postings["count"]
            held = holders[term] = sum(len(index._postings_of(term)) for index in pooled)
            rarity = np.log1p((total - held + 0.5) / (held + 0.5))
            damping = _SATURATION * (1 - _LENGTH_WEIGHT + _LENGTH_WEIGHT * self._lengths[rows] / mean_length)
            spelling[rows] += weight * rarity * counts * (_SATURATION + 1) / (counts + damping)
        # A word that many tools use says little about which is meant.
        weights = [float(np.log1p(total / (1 + holders[words.terms(word)[-1]]))) ** 0.5 for word in asked]
        nearness = self.vectors @ meaning.of_words(zip(asked, weights, strict=True))
        fits = self.priors * (nearness + WORDS_WEIGHT * spelling / max(len(terms), 1) ** 0.5)
        matches = np.flatnonzero((nearness >= LEAST_NEARNESS) | (spelling > 0))
        for row in matches[np.argsort(-fits[matches], kind="stable")]:
            yield self._names[row], float(fits[row])

    def behind(self, wanted: Mapping[str, str]) -> list[str]:
        """The names whose wanted revision is not here."""
        return [name for name, revision in wanted.items() if self.revisions.get(name) != revision]

    def revised(self, wanted: Mapping[str, str], added: Mapping[str, Document]) -> "Index":
        """With the rows that are still wanted, and the added ones. Only these are embedded."""
        kept = {name: revision for name, revision in self.revisions.items() if wanted.get(name) == revision}
        if not added and len(kept) == len(self.revisions):
            return self
        keeps = np.array([name in kept for name in self.revisions], bool)
        old = self.postings[keeps[self.postings["row"]]]
        old["row"] = (np.cumsum(keeps) - 1)[old["row"]]
        texts = [words.content(document.text) for document in added.values()]
        new = np.array(
            [
                (term, row, min(count, 1000))
                for row, (text, document) in enumerate(zip(texts, added.values(), strict=True), len(kept))
                for term, count in _counted(text, document).items()
            ],
            _POSTING,
        )
        postings = np.concatenate([old, new])
        # Rounded as a snapshot's are, so that every process ranks alike.
        vectors = meaning.of_documents(texts).astype(np.float16).astype(np.float32)
        return Index(
            kept | {name: document.revision for name, document in added.items()},
            np.concatenate([self.vectors[keeps], vectors]),
            np.array([*self.priors[keeps], *(document.prior for document in added.values())], np.float32),
            postings[np.argsort(postings["term"], kind="stable")],
        )

    def to_bytes(self) -> bytes:
        lines = "\n".join(f"{revision} {name}" for name, revision in self.revisions.items())
        file = io.BytesIO()
        np.savez(
            file,
            lines=np.frombuffer(lines.encode(), np.uint8),
            vectors=self.vectors.astype(np.float16),
            priors=self.priors,
            postings=self.postings,
        )
        return file.getvalue()

    @classmethod
    def from_bytes(cls, data: bytes) -> "Index":
        with np.load(io.BytesIO(data)) as arrays:
            lines = [line.split(" ", 1) for line in arrays["lines"].tobytes().decode().split("\n") if line]
            revisions = {name: revision for revision, name in lines}
            return cls(revisions, arrays["vectors"].astype(np.float32), arrays["priors"], arrays["postings"])

    def _postings_of(self, term: str) -> NDArray[np.void]:
        hashed = _hashed(term)
        return self.postings[
            self._terms.searchsorted(hashed, "left") : self._terms.searchsorted(hashed, "right")
        ]

    @cached_property
    def _names(self) -> list[str]:
        return list(self.revisions)

    @cached_property
    def _terms(self) -> NDArray[np.uint32]:
        return np.ascontiguousarray(self.postings["term"])

    @cached_property
    def _lengths(self) -> NDArray[np.intp]:
        return np.bincount(self.postings["row"], self.postings["count"], len(self.revisions))


def _counted(text: list[str], document: Document) -> Counter[np.uint32]:
    terms = [term for word in (*text, *words.content(document.labels)) for term in words.terms(word)]
    return Counter(map(_hashed, [*terms, *words.directions(document.text)]))


def _hashed(term: str) -> np.uint32:
    return np.uint32(zlib.crc32(term.encode()))
