"""Search, over a copy of the public catalog that each process keeps.

Before every search the copy catches up from the list of changes, so a warm search is one small query.
"""

import heapq
import threading
from functools import partial
from itertools import accumulate
from typing import NamedTuple

from toolbooth import clock, ids, paging
from toolbooth.catalog.health import Counts, Health
from toolbooth.catalog.listings import CHANGES, Listing
from toolbooth.catalog.ranking import Ranking
from toolbooth.jsontext import MEGABYTE
from toolbooth.paging import Position
from toolbooth.storage import table
from toolbooth.storage.indexes import CROSS
from toolbooth.storage.records import Key

OVERLAP_MS = 30 * clock.SECOND
"""A change can show in the index well after the time in its revision: commits retry, and indexes lag."""

MAX_RESULTS_BYTES = 4 * MEGABYTE
"""A hundred of the largest listings would not fit in a response."""


class Hit(NamedTuple):
    listing: Listing
    health: Counts


class Catalog:
    def __init__(self) -> None:
        self._listings: dict[str, Listing] = {}
        self._health: dict[str, Counts] = {}
        self._ranking = Ranking()
        self._revisions: dict[Key, str] = {}
        self._caught_up_ms = OVERLAP_MS
        self._lock = threading.Lock()

    def search(
        self, query: str, *, limit: int, min_success_rate: float | None, max_price_micros: int | None
    ) -> list[Hit]:
        """The best fits first. With no query, the tools that have succeeded most."""
        with self._lock:
            self._catch_up()
            scores = self._ranking.scores(query) if query.strip() else dict.fromkeys(self._listings, 0.0)
            hits = [self._hit(ref) for ref in scores]
        if max_price_micros is not None:
            hits = [hit for hit in hits if hit.listing.price_micros <= max_price_micros]
        if min_success_rate:
            hits = [hit for hit in hits if (hit.health.success_rate or 0) >= min_success_rate]
        best = heapq.nsmallest(
            limit, hits, key=lambda hit: (-scores[hit.listing.ref], -hit.health.successes, hit.listing.ref)
        )
        sizes = accumulate(len(hit.listing.model_dump_json().encode()) for hit in best)
        return [hit for hit, size in zip(best, sizes, strict=True) if size <= MAX_RESULTS_BYTES]

    def public_listings(self) -> list[Listing]:
        """All of them, by `username/slug`."""
        with self._lock:
            self._catch_up()
            return [self._listings[ref] for ref in sorted(self._listings)]

    def _hit(self, ref: str) -> Hit:
        listing = self._listings[ref]
        return Hit(listing, self._health.get(listing.id) or Counts())

    def _catch_up(self) -> None:
        started_ms = clock.now_ms()
        since = Position(ids.first_id_at(min(self._caught_up_ms, started_ms) - OVERLAP_MS), limit=1000)
        changes = paging.every(partial(CROSS.places, [CHANGES], newest_first=False), since)
        unseen = {key: revision for revision, key in changes if self._revisions.get(key) != revision}
        for health in table.get_all(Health, [key for key in unseen if key.sk == "HEALTH"]):
            self._health[health.tool_id] = health
        for listing in table.get_all(Listing, [key for key in unseen if key.sk == "LISTING"]):
            self._take(listing)
        self._revisions |= unseen
        self._caught_up_ms = started_ms

    def _take(self, listing: Listing) -> None:
        if listing.is_public:
            self._listings[listing.ref] = listing
            words = (
                listing.name,
                listing.slug,
                listing.username,
                listing.category or "",
                listing.description,
            )
            self._ranking.add(listing.ref, " ".join(words))
        else:
            self._listings.pop(listing.ref, None)
            self._ranking.remove(listing.ref)


_catalog = Catalog()
search = _catalog.search
public_listings = _catalog.public_listings
