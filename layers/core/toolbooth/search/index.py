"""The ranking: how near a document is to a query in meaning, plus a little of BM25 over their words.

An index never changes, so threads can share one. It is a few flat arrays, so saving or loading it is a copy.
"""

import io
import zlib
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from toolbooth.search import documents, meaning, words
from toolbooth.search.documents import Document as Document
from toolbooth.search.evidence import LEAST_SHARE_OF_BEST, Coverage
from toolbooth.search.meaning import Vectors
from toolbooth.search.requests import Request, bucket_term

METHOD = 2
"""Names the snapshots. Raise it with any change to how a document is split or embedded."""

WORDS_WEIGHT = 0.24
"""For the rarest word. It is divided by the root of the number asked: in a short query, each says more."""
DATA_WEIGHT = 0.4
DIRECTION_WEIGHT = 1
WORDING_WEIGHT = 1.2
BUCKET_WEIGHT = 2.5
COVERAGE_WEIGHT = 0.3
BUILTIN_PRIOR = 0.67
"""The built-in tools are many and narrow, so one is often a near miss for a task that is not its own."""
LEAST_NEARNESS = 0.15
"""A document that is further off than this, and shares no word, is no match at all."""

_SATURATION = 1.2
_LENGTH_WEIGHT = 0.75
_MANY_ROWS = 1000
_SORTED_FIRST = 200
_POSTING = np.dtype([("term", np.uint32), ("row", np.int32), ("count", np.uint16), ("examples", np.float16)])
_ARRAYS = ("vectors", "priors", "has_tasks", "postings", "taught_rows", "taught_vectors")


class Match(NamedTuple):
    name: str
    fit: float
    is_strong: bool


def _no_vectors() -> Vectors:
    return np.zeros((0, meaning.DIMENSIONS), np.float32)


@dataclass(frozen=True, eq=False)
class Index:
    revisions: dict[str, str] = field(default_factory=dict)
    """By name, in the order of the rows."""
    vectors: Vectors = field(default_factory=_no_vectors)
    """Many rows are kept in column-major order, in which their product with a query takes half the time."""
    priors: Vectors = field(default_factory=lambda: np.zeros(0, np.float32))
    postings: NDArray[np.void] = field(default_factory=lambda: np.zeros(0, _POSTING))
    """In the order of their terms."""
    has_tasks: NDArray[np.bool] = field(default_factory=lambda: np.zeros(0, bool))
    taught_rows: NDArray[np.intp] = field(default_factory=lambda: np.zeros(0, np.intp))
    taught_vectors: Vectors = field(default_factory=_no_vectors)
    """A second vector for each row that use has taught."""

    def ranked(self, query: str, beside: "Index | None" = None, *more: "Index") -> Iterator[Match]:
        """The names that match, the best first.

        Indexes' fits compare if each is ranked `beside` the others, so that a word is as rare in all.
        """
        request = Request.read(query)
        asked = _Asked(request, self, [self, *([beside] if beside else []), *more])
        spelling, wording = asked.spelling(), asked.wording()
        fits, strong, nearness = asked.weigh(self.vectors, slice(None), spelling, wording, self.has_tasks)
        matches = (nearness >= LEAST_NEARNESS) | (spelling > 0)
        if len(rows := self.taught_rows):
            # The better of the two counts, so that nobody can teach a tool out of a search.
            hints = wording + asked.buckets()
            taught, taught_strong, _ = asked.weigh(self.taught_vectors, rows, spelling, hints, True)
            fits[rows] = np.maximum(fits[rows], taught)
            strong[rows] |= taught_strong
            matches[rows] |= taught_strong
        strong &= ~asked.gives_another_format() & (fits >= LEAST_SHARE_OF_BEST * fits.max(initial=0))
        fits *= np.where(strong, self.priors, self.priors**2)
        found = np.flatnonzero(matches)
        for row in _best_first(found, fits[found]):
            yield Match(self._names[row], float(fits[row]), bool(strong[row]))

    def behind(self, wanted: Mapping[str, str]) -> list[str]:
        """The names whose wanted revision is not here."""
        return [name for name, revision in wanted.items() if self.revisions.get(name) != revision]

    def revised(self, wanted: Mapping[str, str], added: Mapping[str, Document]) -> "Index":
        """With the rows that are still wanted, and the added ones. Only these are embedded."""
        kept = {name: revision for name, revision in self.revisions.items() if wanted.get(name) == revision}
        if not added and len(kept) == len(self.revisions):
            return self
        keeps = np.array([name in kept for name in self.revisions], bool)
        moved_to = np.cumsum(keeps) - 1
        old, still_taught = self.postings[keeps[self.postings["row"]]], keeps[self.taught_rows]
        old["row"] = moved_to[old["row"]]
        rows = dict(enumerate(documents.rows(list(added.values())), len(kept)))
        new = [
            (_hashed(term), at, min(row.terms[term], 1000), row.example_terms.get(term, 0))
            for at, row in rows.items()
            for term in {*row.terms, *row.example_terms}
        ]
        postings = np.concatenate([old, np.array(new, _POSTING)])
        vectors = np.concatenate([self.vectors[keeps], _rounded([row.vector for row in rows.values()])])
        taught = {at: row.taught_vector for at, row in rows.items() if row.taught_vector is not None}
        return Index(
            kept | {name: document.revision for name, document in added.items()},
            np.asfortranarray(vectors) if len(vectors) > _MANY_ROWS else vectors,
            np.array([*self.priors[keeps], *(document.prior for document in added.values())], np.float32),
            postings[np.argsort(postings["term"], kind="stable")],
            np.array([*self.has_tasks[keeps], *(bool(document.tasks) for document in added.values())], bool),
            np.array([*moved_to[self.taught_rows[still_taught]], *taught], np.intp),
            np.concatenate([self.taught_vectors[still_taught], _rounded(list(taught.values()))]),
        )

    def to_bytes(self) -> bytes:
        lines = "\n".join(f"{revision} {name}" for name, revision in self.revisions.items())
        arrays = {name: _vectors_as(np.float16, getattr(self, name)) for name in _ARRAYS}
        file = io.BytesIO()
        np.savez(file, allow_pickle=False, lines=np.frombuffer(lines.encode(), np.uint8), **arrays)
        return file.getvalue()

    @classmethod
    def from_bytes(cls, data: bytes) -> "Index":
        with np.load(io.BytesIO(data)) as arrays:
            lines = [line.split(" ", 1) for line in arrays["lines"].tobytes().decode().split("\n") if line]
            revisions = {name: revision for revision, name in lines}
            return cls(revisions, **{name: _vectors_as(np.float32, arrays[name]) for name in _ARRAYS})

    def _spans(self, terms: Iterable[str]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """Where each term's postings start, and where they end."""
        hashes = np.fromiter(map(_hashed, terms), np.uint32)
        return self._terms.searchsorted(hashes, "left"), self._terms.searchsorted(hashes, "right")

    @cached_property
    def _names(self) -> list[str]:
        return list(self.revisions)

    @cached_property
    def _terms(self) -> NDArray[np.uint32]:
        return np.ascontiguousarray(self.postings["term"])

    @cached_property
    def _lengths(self) -> NDArray[np.intp]:
        return np.bincount(self.postings["row"], self.postings["count"], len(self.revisions))


class _Asked:
    """One request, scored against every row of an index. A word is as rare as it is in the whole `pool`."""

    def __init__(self, request: Request, index: Index, pool: list[Index]) -> None:
        self._request, self._index, self._pool = request, index, pool
        self._size = sum(len(each.revisions) for each in pool)
        self._mean_length = max(sum(each._lengths.sum() for each in pool), 1) / max(self._size, 1)
        self._terms = {term: weight for word, weight in request.words.items() for term in words.terms(word)}
        stems = list(map(words.stem, request.words))
        # A word that many tools use says little about which is meant.
        rarities = np.log1p(self._size / (1 + self._holders(stems))) ** 0.5
        weights = np.array(rarities * list(request.words.values()), np.float32)
        parts = meaning.of_each(request.words) * weights[:, None]
        self._sizes = np.linalg.norm(parts, axis=1)
        self._probes = meaning.unit(np.vstack([parts.sum(axis=0), parts]))
        self._has_word = self._rows_with(stems)

    def weigh(
        self,
        vectors: Vectors,
        rows: NDArray[np.intp] | slice,
        spelling: Vectors,
        hints: Vectors,
        has_examples: NDArray[np.bool] | bool,
    ) -> tuple[Vectors, NDArray[np.bool], Vectors]:
        """For these rows, with these vectors: the fits, which are strong, and the cosines to the whole.

        `hints` tell apart tools that are near already, and say nothing for any other.
        """
        cosines = self._probes @ vectors.T
        nearness = cosines[0]
        coverage = Coverage(self._request.words, self._sizes, cosines[1:], self._has_word[:, rows])
        shared = (spelling[rows] + hints[rows] * np.maximum(nearness, 0)) / max(
            sum(self._terms.values()), 1
        ) ** 0.5
        fits = nearness + WORDS_WEIGHT * shared + COVERAGE_WEIGHT * coverage.share
        return fits, coverage.is_strong(fits, has_examples), nearness

    def spelling(self) -> Vectors:
        data = {term: DATA_WEIGHT for word in self._request.data for term in words.terms(word)}
        directions = dict.fromkeys(self._request.directions, DIRECTION_WEIGHT)
        return self._bm25(data | self._terms | directions, self._size)

    def wording(self) -> Vectors:
        with_tasks = sum(int(each.has_tasks.sum()) for each in self._pool)
        return self._bm25(dict.fromkeys(self._request.wording, WORDING_WEIGHT), with_tasks)

    def buckets(self) -> Vectors:
        taught = sum(len(each.taught_rows) for each in self._pool)
        return self._bm25(dict.fromkeys(map(bucket_term, self._request.buckets), BUCKET_WEIGHT), taught)

    def gives_another_format(self) -> NDArray[np.bool]:
        """The rows that convert, but not to what is wanted: "PDF to text", if the goal is a PDF."""
        goals = [term for term in self._request.directions if term.startswith(">")]
        has_term = self._rows_with([documents.CONVERTS, *goals])
        rows: NDArray[np.bool] = has_term[0] & ~has_term.all(axis=0)
        return rows

    def _bm25(self, terms: Mapping[str, float], among: int) -> Vectors:
        """The rarest term counts as 1, however large the catalog, so that one bar for a match serves all."""
        index, scores = self._index, np.zeros(len(self._index.revisions), np.float32)
        if not (terms and among):
            return scores
        starts, ends = index._spans(terms)
        held = np.minimum(self._holders(terms), among)
        rarities = np.log1p((among - held + 0.5) / (held + 0.5)) / np.log1p(among / 1.5)
        # All the terms' postings at once, since a call of numpy costs more than most terms' arithmetic.
        sizes, stops = ends - starts, np.cumsum(ends - starts)
        postings = index.postings.take(np.arange(stops[-1]) + np.repeat(ends - stops, sizes))
        rows, weights = postings["row"].astype(np.intp), np.repeat(rarities * list(terms.values()), sizes)
        damping = 1 - _LENGTH_WEIGHT + _LENGTH_WEIGHT * index._lengths[rows] / self._mean_length
        counts = postings["count"] / damping + postings["examples"]
        gains = weights * counts * (_SATURATION + 1) / (counts + _SATURATION)
        for start, stop in pairwise([0, *stops[sizes > 0].tolist()]):
            scores[rows[start:stop]] += gains[start:stop]
        return scores

    def _holders(self, terms: Collection[str]) -> NDArray[np.intp]:
        """How many documents of the pool have each."""
        spans = (each._spans(terms) for each in self._pool)
        return sum((ends - starts for starts, ends in spans), np.zeros(len(terms), np.intp))

    def _rows_with(self, terms: Collection[str]) -> NDArray[np.bool]:
        """A table of terms by rows."""
        table = np.zeros((len(terms), len(self._index.revisions)), bool)
        for has_term, start, end in zip(table, *self._index._spans(terms), strict=True):
            has_term[self._index.postings["row"][start:end]] = True
        return table


def _best_first(rows: NDArray[np.intp], fits: Vectors) -> Iterator[np.intp]:
    """Few searches read past the best rows, so the rest are sorted only if they are reached."""
    bar = np.partition(fits, -_SORTED_FIRST)[-_SORTED_FIRST] if len(fits) > _SORTED_FIRST else -np.inf
    for part in (fits >= bar, fits < bar):
        yield from rows[part][np.argsort(-fits[part], kind="stable")]


def _rounded(vectors: list[Vectors]) -> Vectors:
    """As a snapshot's are, so that every process ranks alike."""
    return np.array(vectors, np.float16).reshape(-1, meaning.DIMENSIONS).astype(np.float32)


def _vectors_as(kind: type[np.floating], array: NDArray[Any]) -> Any:
    return array.astype(kind) if array.ndim == 2 else array


def _hashed(term: str) -> int:
    return zlib.crc32(term.encode())
