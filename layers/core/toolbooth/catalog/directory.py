"""The directory: a line for each live tool, of which every process that lists or searches keeps a copy.

A new process starts from the latest snapshot. Before each use it reads the pulse, and if need be catches up
from the list of changes. So a warm request costs one small read, however large the catalog is.

Private tools are kept apart, so that whatever reads `Edition.entries` and names no account shows none.
"""

import json
import threading
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

from toolbooth import clock, ids, jsontext, paging
from toolbooth.catalog import builtins, lessons, pulse, terms
from toolbooth.catalog.health import Counts, Health
from toolbooth.catalog.terms import CHANGES, Listing
from toolbooth.jsontext import MEGABYTE
from toolbooth.paging import Page, Position
from toolbooth.settings import settings
from toolbooth.storage import aws, snapshots, table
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
_SNAPSHOT = "directory-2.json"
_NO_CALLS = Counts()


class Entry(NamedTuple):
    ref: str
    id: str
    name: str
    price_micros: int
    revision: str
    size: int
    category: str = ""
    """As `category_key` gives it."""

    @classmethod
    def of(cls, listing: Listing) -> "Entry":
        escaped = jsontext.dumps(
            [listing.name, listing.description, listing.category, *(listing.tasks or ())]
        )
        texts = (escaped, listing.input_schema, listing.output_schema, listing.examples)
        size = sum(len(text.encode()) for text in texts if text) + _OTHER_FIELDS_BYTES
        category = category_key(listing.category or "")
        return cls(
            listing.ref, listing.id, listing.name, listing.price_micros, listing.revision, size, category
        )

    @property
    def seller(self) -> str:
        return self.ref.partition("/")[0].lower()

    @property
    def is_builtin(self) -> bool:
        return terms.is_builtin_ref(self.ref)

    @property
    def is_conversion(self) -> bool:
        return builtins.is_conversion(self.ref)


def category_key(category: str) -> str:
    """Sellers write their own, and those that differ only in case or spacing are one."""
    return " ".join(category.lower().split())


@dataclass(frozen=True)
class PrivateTools:
    by_audience: Mapping[frozenset[str], Mapping[str, Entry]] = field(default_factory=dict)
    """The live ones, by the ids of the accounts that may use them. An imported API's tools have the same."""
    ids: frozenset[str] = frozenset()
    """Of all of them, deleted ones too."""

    def open_to(self, account_id: str | None) -> dict[str, Entry]:
        found: dict[str, Entry] = {}
        for audience, entries in self.by_audience.items() if account_id else ():
            if account_id in audience:
                found |= entries
        return found

    def every(self) -> dict[str, Entry]:
        return {ref: entry for entries in self.by_audience.values() for ref, entry in entries.items()}

    def after(self, changed: list[Listing]) -> "PrivateTools":
        refs, private = (
            {each.ref for each in changed},
            [each for each in changed if each.shared_with is not None],
        )
        groups = {audience: _without(entries, refs) for audience, entries in self.by_audience.items()}
        added: dict[frozenset[str], dict[str, Entry]] = {}
        for listing in private:
            if listing.is_live:
                audience = frozenset([listing.account_id, *(listing.shared_with or ())])
                added.setdefault(audience, {})[listing.ref] = Entry.of(listing)
        groups |= {audience: {**groups.get(audience, {}), **new} for audience, new in added.items()}
        return PrivateTools(
            {audience: entries for audience, entries in groups.items() if entries},
            self.ids - {each.id for each in changed} | {each.id for each in private},
        )


@dataclass(frozen=True)
class Edition:
    """The directory at one moment. `entries` is the same object for as long as no public listing changes."""

    entries: Mapping[str, Entry]
    counts: Mapping[str, Counts] = field(default_factory=dict)
    """By tool id, deleted tools' too."""
    private: PrivateTools = field(default_factory=PrivateTools)
    taught: Mapping[str, str] = field(default_factory=dict)
    """The revision of each tool's lessons, by its id. It too is the same object until one changes."""

    def seen_by(self, account_id: str | None) -> "Edition":
        """With the private tools that the account may use among its entries."""
        more = self.private.open_to(account_id)
        return replace(self, entries={**self.entries, **more}) if more else self

    def health(self, entry: Entry) -> Counts:
        return self.counts.get(entry.id, _NO_CALLS)

    @cached_property
    def in_order(self) -> list[Entry]:
        """Providers' tools, then the built-in ones."""
        return sorted(self.entries.values(), key=lambda entry: (entry.is_builtin, entry.ref))

    @cached_property
    def totals(self) -> Counts:
        """Anyone may read these, so private tools are left out."""
        public = [counts for tool_id, counts in self.counts.items() if tool_id not in self.private.ids]
        return Counts(**{name: sum(getattr(each, name) for each in public) for name in Counts.model_fields})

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


def _without(entries: Mapping[str, Entry], refs: set[str]) -> Mapping[str, Entry]:
    """The same object, if it has none of them."""
    if entries.keys().isdisjoint(refs):
        return entries
    return {ref: entry for ref, entry in entries.items() if ref not in refs}


class _Cache:
    """Whole listings, by revision."""

    def __init__(self) -> None:
        self._listings: dict[str, Listing] = {}
        self._bytes = 0

    def get(self, entry: Entry) -> Listing | None:
        return self._listings.get(entry.revision)

    def add(self, listing: Listing) -> Listing:
        self._bytes += Entry.of(listing).size + 2048
        if self._bytes > MAX_CACHED_BYTES:
            self._listings, self._bytes = {}, 0
        self._listings[listing.revision] = listing
        return listing


class Directory:
    def __init__(self) -> None:
        self._edition = Edition({})
        self._builtin_price: str | None = None
        self._seen: dict[Key, str] = {}
        """The revisions that have been read, of those within the overlap."""
        self._caught_up_ms = self._rechecked_ms = 0
        self._pulse = ""
        self._saved: Edition | None = None
        self._public_cache = _Cache()
        self._private_cache = _Cache()
        """Apart, so that one account's tools cannot push out those that everyone reads."""
        self._lock = threading.Lock()

    @aws.hot_path()  # Every search reads the pulse.
    def current(self) -> Edition:
        with self._lock:
            if self._builtin_price is None:
                self._restore()
            if self._builtin_price != settings().builtin_price_usd:
                self._take(builtins.every(), [])
                self._builtin_price = settings().builtin_price_usd
            self._catch_up()
            return self._edition

    def listings(self, entries: Iterable[Entry], viewer_id: str | None = None) -> list[Listing]:
        """In the same order, less any that has just been withdrawn from this account, or else from anyone."""
        return [listing for listing in self.read(entries) if listing.is_open_to(viewer_id)]

    def read(self, entries: Iterable[Entry]) -> list[Listing]:
        """Whoever they are for. To show them, use `listings`."""
        found = {
            entry.ref: builtins.find(entry.ref)
            or self._public_cache.get(entry)
            or self._private_cache.get(entry)
            for entry in entries
        }
        for listing in table.get_all(Listing, [terms.key(ref) for ref, known in found.items() if not known]):
            found[listing.ref] = (self._public_cache if listing.is_public else self._private_cache).add(
                listing
            )
        return [listing for listing in found.values() if listing]

    def save(self) -> None:
        self.current()
        with self._lock:
            edition = self._edition
            state = {
                "caught_up_ms": self._rechecked_ms,
                "seen": list(self._seen.items()),
            }
        if edition is not self._saved:
            groups = edition.private.by_audience.items()
            state |= {
                "entries": [entry for entry in edition.entries.values() if not entry.is_builtin],
                "counts": {tool_id: counts.amounts() for tool_id, counts in edition.counts.items()},
                "private": [(list(audience), list(entries.values())) for audience, entries in groups],
                "private_ids": list(edition.private.ids),
                "taught": edition.taught,
            }
            snapshots.write(_SNAPSHOT, json.dumps(state).encode())
            self._saved = edition

    def _restore(self) -> None:
        if data := snapshots.read(_SNAPSHOT):
            state = json.loads(data)
            self._caught_up_ms = self._rechecked_ms = state["caught_up_ms"]
            self._seen = {Key(*key): revision for key, revision in state["seen"]}
            self._edition = Edition(
                _by_ref(state["entries"]),
                {tool_id: Counts(**amounts) for tool_id, amounts in state["counts"].items()},
                PrivateTools(
                    {frozenset(audience): _by_ref(lines) for audience, lines in state["private"]},
                    frozenset(state["private_ids"]),
                ),
                state.get("taught", {}),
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
        if taught := lessons.revisions({key: listed[key] for key in unseen}):
            self._edition = replace(self._edition, taught={**self._edition.taught, **taught})
        self._caught_up_ms, self._pulse = now_ms, beat
        if recheck:
            self._seen, self._rechecked_ms = listed, now_ms
        else:
            self._seen.update(listed)

    def _take(self, listings: list[Listing], healths: list[Health]) -> None:
        before = self._edition
        kept = _without(before.entries, {listing.ref for listing in listings})
        added = {each.ref: Entry.of(self._public_cache.add(each)) for each in listings if each.is_public}
        self._edition = Edition(
            {**kept, **added} if added else kept,
            {**before.counts, **{each.tool_id: each for each in healths}},
            before.private.after(listings) if listings else before.private,
            before.taught,
        )


def _by_ref(lines: list[list[Any]]) -> dict[str, Entry]:
    return {line[0]: Entry(*line) for line in lines}


directory = Directory()
