"""Searching the catalog. Every door's search is this one.

A scheduled function saves the index, so a new process embeds only what has changed since.

Private tools are not in that index, where they would move everyone's scores. An account that may use some
has a second index, of just those, which is ranked beside the first.
"""

import heapq
import threading
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from toolbooth import telemetry
from toolbooth.catalog import directory as directories
from toolbooth.catalog import lessons
from toolbooth.catalog.directory import Directory, Edition, Entry
from toolbooth.catalog.health import Counts
from toolbooth.catalog.lessons import Lessons
from toolbooth.catalog.terms import Listing
from toolbooth.search import conversions, evidence, words
from toolbooth.search.evidence import Strength
from toolbooth.search.index import BUILTIN_PRIOR, METHOD, Document, Index, Match
from toolbooth.settings import settings
from toolbooth.storage import snapshots

MAX_QUERY = 4000
FAR_BEHIND = 100
"""With this many documents to embed, it is worth looking for a newer snapshot first."""
MAX_TIES = 200
MAX_PRIVATE_ROWS = 20_000
"""In all the accounts' indexes that a process keeps. A row is about a kilobyte."""

_SNAPSHOT = f"index-{METHOD}.npz"
_PRIVATE_SNAPSHOT = f"private-index-{METHOD}.npz"
"""Of every private tool. It is never searched: an account with many takes its rows from it."""
_UNTAUGHT: Mapping[str, str] = {}


class Hit(NamedTuple):
    listing: Listing
    health: Counts
    fit: float
    match: Strength | None = None
    """None if there was no query."""


class Finder:
    def __init__(self, directory: Directory) -> None:
        self._directory = directory
        self._snapshot = snapshots.Follower(_SNAPSHOT, Index.from_bytes)
        self._index = Index()
        self._indexed: Mapping[str, Entry] | None = None
        self._taught = _UNTAUGHT
        self._lock = threading.Lock()
        self._private_snapshot = snapshots.Follower(_PRIVATE_SNAPSHOT, Index.from_bytes)
        self._private: dict[str, Index] = {}

    def search(
        self,
        query: str,
        limit: int,
        admits: Callable[[Entry, Counts], bool] = lambda *_: True,
        beside: Index | None = None,
        viewer_id: str | None = None,
    ) -> list[Hit]:
        """The best fits first. With no query, the tools that have succeeded most."""
        whole = self._directory.current()
        edition = whole.seen_by(viewer_id)
        matches = (
            _ranked(query, self._indexes(whole, viewer_id), beside)
            if query.strip()
            else ((ref, 0.0, False) for ref in edition.entries)
        )
        found: list[tuple[float, Entry]] = []
        strengths: dict[str, Strength | None] = {}
        for ref, fit, is_strong in matches:
            if fit and len(found) >= limit and (fit < found[-1][0] or len(found) > limit + MAX_TIES):
                break
            if (entry := edition.entries.get(ref)) and admits(entry, edition.health(entry)):
                found.append((fit, entry))
                strengths[ref] = evidence.strength(is_strong) if fit else None

        def order(each: tuple[float, Entry]) -> tuple[float, int, bool, bool, str]:
            fit, entry = each
            successes = edition.health(entry).successes
            return -fit, -successes, entry.is_builtin, entry.is_conversion, entry.ref

        best = {entry: fit for fit, entry in heapq.nsmallest(limit, found, key=order)}
        shown = self._directory.listings(directories.fitting(list(best)), viewer_id)
        listings = {each.ref: each for each in shown}
        return [
            Hit(listings[entry.ref], edition.health(entry), fit, strengths[entry.ref])
            for entry, fit in best.items()
            if entry.ref in listings
        ]

    def index(self) -> Index:
        return self._current(self._directory.current())

    def indexes(self, viewer_id: str | None) -> list[Index]:
        """All that a search by this account ranks."""
        return self._indexes(self._directory.current(), viewer_id)

    def save(self) -> None:
        self._directory.save()
        index = self.index()
        saved = self._snapshot.current()
        if saved is None or saved.revisions != index.revisions:
            snapshots.write(_SNAPSHOT, index.to_bytes())
        before = self._private_snapshot.current() or Index()
        after = self._private_caught_up(before, self._directory.current().private.every())
        if after is not before:
            snapshots.write(_PRIVATE_SNAPSHOT, after.to_bytes())

    def _indexes(self, edition: Edition, viewer_id: str | None) -> list[Index]:
        public, entries = self._current(edition), edition.private.open_to(viewer_id)
        if not (viewer_id and entries):
            return [public]
        # With no lock, so that nobody waits while another account's tools are embedded.
        before = self._private.get(viewer_id) or Index()
        after = self._private_caught_up(before, entries)
        if after is not before:
            others = {each: index for each, index in self._private.items() if each != viewer_id}
            has_room = sum(len(index.revisions) for index in others.values()) < MAX_PRIVATE_ROWS
            self._private = {**(others if has_room else {}), viewer_id: after}
        return [public, after]

    def _private_caught_up(self, index: Index, entries: Mapping[str, Entry]) -> Index:
        wanted = {ref: entry.revision for ref, entry in entries.items()}
        if len(index.behind(wanted)) > FAR_BEHIND:
            index = _nearest(index, self._private_snapshot.current(), wanted)
        listings = self._directory.read(entries[ref] for ref in index.behind(wanted))
        return index.revised(wanted, {listing.ref: _document(listing) for listing in listings})

    def _current(self, edition: Edition) -> Index:
        taught = edition.taught if settings().learn_from_searches else _UNTAUGHT
        with self._lock:
            if edition.entries is not self._indexed or taught is not self._taught:
                self._index = self._caught_up(edition, taught)
                self._indexed, self._taught = edition.entries, taught
            return self._index

    def _caught_up(self, edition: Edition, taught: Mapping[str, str]) -> Index:
        dimensions = conversions.documents()
        wanted = {name: document.revision for name, document in dimensions.items()} | {
            ref: entry.revision + taught.get(entry.id, "")
            for ref, entry in edition.entries.items()
            if not entry.is_conversion
        }
        index = self._index
        if not index.revisions or len(index.behind(wanted)) > FAR_BEHIND:
            index = _nearest(index, self._snapshot.current(), wanted)
        behind = index.behind(wanted)
        listings = self._directory.listings(
            edition.entries[name] for name in behind if name not in dimensions
        )
        added = {name: dimensions[name] for name in behind if name in dimensions}
        learned = lessons.of([listing for listing in listings if listing.id in taught])
        added |= {listing.ref: _document(listing, learned.get(listing.id)) for listing in listings}
        telemetry.note(embedded=len(added))
        return index.revised(wanted, added)


def _ranked(query: str, indexes: list[Index], beside: Index | None) -> Iterator[Match]:
    reading = conversions.Reading(query)
    seen = set()
    ranked = [
        each.ranked(query, beside, *(other for other in indexes if other is not each)) for each in indexes
    ]
    for name, fit, is_strong in heapq.merge(reading.asked(), *ranked, key=lambda each: -each.fit):
        ref = reading.example_of(name) if name.startswith(conversions.PREFIX) else name
        if ref not in seen:
            seen.add(ref)
            yield Match(ref, round(fit, 5) or 1e-5, is_strong and not reading.rules_out(name))


def _nearest(index: Index, saved: Index | None, wanted: Mapping[str, str]) -> Index:
    return min(index, saved or index, key=lambda each: len(each.behind(wanted)))


def _document(listing: Listing, learned: Lessons | None = None) -> Document:
    """A slug mostly repeats the name, and should not count twice."""
    named = {word.lower() for word in words.content(listing.name)}
    slug = [word for word in words.content(listing.slug) if word not in named]
    labels = " ".join([*slug, listing.username, listing.category or ""])
    prior = BUILTIN_PRIOR if listing.is_builtin else 1
    revision = listing.revision + (learned.revision if learned else "")
    text = f"{listing.name}. {listing.description}"
    return Document(revision, text, labels, prior, listing.tasks or (), learned)


finder = Finder(directories.directory)
