"""The directory: a line for each public tool, of which every process that lists or searches keeps a copy.

A new process starts from the latest snapshot. Before each use it reads the pulse, and if need be catches up
from the list of changes. So a warm request costs one small read, however large the catalog is.
"""

import json
import threading
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import NamedTuple

from toolbooth import clock, ids, jsontext, paging
from toolbooth.catalog import builtins, pulse, terms
from toolbooth.catalog.health import Counts, Health
from toolbooth.catalog.terms import CHANGES, Listing
from toolbooth.jsontext import MEGABYTE
from toolbooth.paging import Page, Position
from toolbooth.settings import settings
from toolbooth.storage import snapshots, table
from toolbooth.storage.indexes import CROSS
from toolbooth.storage.records import Key

OVERLAP_MS = 30 * clock.SECOND
"""A change can show in the index well after the time in its revision: commits retry, and indexes lag."""
USUAL_LAG_MS = 2 * clock.SECOND
RECHECK_MS = 3 * clock.SECOND
"""How often the whole overlap is read. In between, only the usual lag is."""

MAX_PAGE_BYTES = 3 * MEGABYTE
"""Of descriptions, schemas and examples. It leaves a response room for the rest, and for base64."""
MAX_CACHED_BYTES = 32 * MEGABYTE

_OTHER_FIELDS_BYTES = 300
_SNAPSHOT = "directory.json"
_NO_CALLS = Counts()


class Entry(NamedTuple):
    ref: str
    id: str
    name: str
    price_micros: int
    revision: str
    size: int

    @classmethod
    def of(cls, listing: Listing) -> "Entry":
        escaped = jsontext.dumps([listing.name, listing.description, listing.category])
        texts = (escaped, listing.input_schema, listing.output_schema, listing.examples)
        size = sum(len(text.encode()) for text in texts if text) + _OTHER_FIELDS_BYTES
        return cls(listing.ref, listing.id, listing.name, listing.price_micros, listing.revision, size)

    @property
    def is_builtin(self) -> bool:
        return terms.is_builtin_ref(self.ref)


@dataclass(frozen=True)
class Edition:
    """The directory at one moment. `entries` is the same object for as long as no listing changes."""

    entries: Mapping[str, Entry]
    counts: Mapping[str, Counts] = field(default_factory=dict)
    """By tool id, deleted tools' too."""

    def health(self, entry: Entry) -> Counts:
        return self.counts.get(entry.id, _NO_CALLS)

    @cached_property
    def in_order(self) -> list[Entry]:
        """Providers' tools, then the built-in ones."""
        return sorted(self.entries.values(), key=lambda entry: (entry.is_builtin, entry.ref))

    @cached_property
    def totals(self) -> Counts:
        return Counts(
            **{name: sum(getattr(c, name) for c in self.counts.values()) for name in Counts.model_fields}
        )

    def page(self, position: Position) -> Page[Entry]:
        """The built-in tools come first here, since some clients read only one page."""

        def place(ref: str) -> tuple[bool, str]:
            return not terms.is_builtin_ref(ref), ref

        after = place(position.cursor) if position.cursor else (False, "")
        rest = [
            self.entries[ref] for _, ref in sorted(each for each in map(place, self.entries) if each > after)
        ]
        shown = fitting(rest[: position.limit])
        return Page(shown, shown[-1].ref if len(shown) < len(rest) else None)


def fitting(entries: list[Entry]) -> list[Entry]:
    """As many of the first as one response can hold."""
    room = MAX_PAGE_BYTES
    for count, entry in enumerate(entries):
        if (room := room - entry.size) < 0:
            return entries[:count]
    return entries


class Directory:
    def __init__(self) -> None:
        self._edition = Edition({})
        self._builtin_price: str | None = None
        self._seen: dict[Key, str] = {}
        """The revisions that have been read, of those within the overlap."""
        self._caught_up_ms = self._rechecked_ms = 0
        self._pulse = ""
        self._saved: Edition | None = None
        self._cache: dict[str, Listing] = {}
        self._cached_bytes = 0
        self._lock = threading.Lock()

    def current(self) -> Edition:
        with self._lock:
            if self._builtin_price is None:
                self._restore()
            if self._builtin_price != settings().builtin_price_usd:
                self._take(builtins.every(), [])
                self._builtin_price = settings().builtin_price_usd
            self._catch_up()
            return self._edition

    def listings(self, entries: Iterable[Entry]) -> list[Listing]:
        """In the same order, less any that has just been withdrawn."""
        found = {entry.ref: builtins.find(entry.ref) or self._cache.get(entry.revision) for entry in entries}
        for listing in table.get_all(Listing, [terms.key(ref) for ref, known in found.items() if not known]):
            found[listing.ref] = self._remember(listing)
        return [listing for listing in found.values() if listing and listing.is_public]

    def save(self) -> None:
        self.current()
        with self._lock:
            edition = self._edition
            state = {
                "caught_up_ms": self._rechecked_ms,
                "seen": list(self._seen.items()),
            }
        if edition is not self._saved:
            entries = [entry for entry in edition.entries.values() if not entry.is_builtin]
            counts = {tool_id: counts.amounts() for tool_id, counts in edition.counts.items()}
            snapshots.write(_SNAPSHOT, json.dumps({**state, "entries": entries, "counts": counts}).encode())
            self._saved = edition

    def _restore(self) -> None:
        if data := snapshots.read(_SNAPSHOT):
            state = json.loads(data)
            self._caught_up_ms = self._rechecked_ms = state["caught_up_ms"]
            self._seen = {Key(*key): revision for key, revision in state["seen"]}
            self._edition = Edition(
                {line[0]: Entry(*line) for line in state["entries"]},
                {tool_id: Counts(**amounts) for tool_id, amounts in state["counts"].items()},
            )

    def _catch_up(self) -> None:
        now_ms, beat = clock.now_ms(), pulse.last()
        recheck = not 0 <= now_ms - self._rechecked_ms < RECHECK_MS
        if beat == self._pulse and not (recheck and self._rechecked_ms < ids.made_ms(beat) + OVERLAP_MS):
            return
        since_ms = (
            min(self._rechecked_ms, now_ms) - OVERLAP_MS if recheck else self._caught_up_ms - USUAL_LAG_MS
        )
        since = Position(ids.first_id_at(max(since_ms, 0)), limit=1000)
        changes = paging.every(partial(CROSS.places, [CHANGES], newest_first=False), since)
        listed = {key: revision for revision, key in changes}
        unseen = [key for key, revision in listed.items() if self._seen.get(key) != revision]
        if unseen:
            self._take(
                table.get_all(Listing, [key for key in unseen if key.sk == "LISTING"]),
                table.get_all(Health, [key for key in unseen if key.sk == "HEALTH"]),
            )
        self._caught_up_ms, self._pulse = now_ms, beat
        if recheck:
            self._seen, self._rechecked_ms = listed, now_ms
        else:
            self._seen.update(listed)

    def _take(self, listings: list[Listing], healths: list[Health]) -> None:
        entries = self._edition.entries
        if listings:
            changed = {listing.ref for listing in listings}
            entries = {ref: entry for ref, entry in entries.items() if ref not in changed}
            entries |= {each.ref: Entry.of(self._remember(each)) for each in listings if each.is_public}
        self._edition = Edition(entries, {**self._edition.counts, **{each.tool_id: each for each in healths}})

    def _remember(self, listing: Listing) -> Listing:
        self._cached_bytes += Entry.of(listing).size + 2048
        if self._cached_bytes > MAX_CACHED_BYTES:
            self._cache, self._cached_bytes = {}, 0
        self._cache[listing.revision] = listing
        return listing


directory = Directory()
