"""A note of an agent's search, from which search learns if a paid call of one of its results follows.

The search writes it, and `operations.learning` joins it with the call later. So a call does no work for this.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice

from toolbooth import clock, ids, paging
from toolbooth.catalog import builtins
from toolbooth.catalog.lessons import Sketch
from toolbooth.catalog.terms import Listing
from toolbooth.paging import Position
from toolbooth.search.requests import Request
from toolbooth.settings import settings
from toolbooth.storage import aws, table, writes
from toolbooth.storage.records import Filing, Key, Record, discard_after, shard
from toolbooth.storage.writes import Write
from toolbooth.telemetry import logger

CALL_WITHIN_MS = 5 * clock.MINUTE
LIFETIME_MS = 15 * clock.MINUTE
"""The call must have ended by then."""
PATIENCE_SECONDS = 0.2
SHARDS = 4
MOST_READ_IN_A_SHARD = 10_000

_PREFIX = "SEARCH#"


class Note(Record):
    id: str
    account_id: str
    agent_id: str
    results: list[str] = []
    """The end of each one's id."""
    sketch: Sketch | None = None
    """None once it has taught. The note stays, so that its call is not credited to an earlier search."""

    @property
    def key(self) -> Key:
        return Key(_partition(shard(self.account_id, SHARDS)), _PREFIX + self.id)

    @property
    def filing(self) -> Filing:
        return discard_after(ids.made_ms(self.id) + LIFETIME_MS)

    @property
    def format(self) -> int:
        return 2


class Shown:
    """Notes, oldest first, filed by who was shown what. One account may have thousands, and as many calls."""

    def __init__(self, notes: Sequence[Note]) -> None:
        self._notes: dict[tuple[str, str], list[Note]] = defaultdict(list)
        for note in notes:
            for result in note.results:
                self._notes[note.agent_id, result].append(note)

    def before(self, job_id: str, agent_id: str, tool_id: str, called_ms: int) -> Note | None:
        """The latest that can have led to this call."""
        notes = self._notes.get((agent_id, _short(tool_id)), [])
        if not (earlier := bisect_left(notes, job_id, key=lambda note: note.id)):
            return None
        note = notes[earlier - 1]
        return note if called_ms - ids.made_ms(note.id) <= CALL_WITHIN_MS else None


def leave(account_id: str | None, agent_id: str | None, query: str, results: Sequence[Listing]) -> None:
    """It never fails a search. One that showed a private tool may be about that tool, and leaves nothing."""
    if not (account_id and agent_id and settings().learn_from_searches):
        return
    teachable = [_short(each.id) for each in results if _can_teach(account_id, each)]
    if not (teachable and all(each.is_public for each in results)):
        return
    try:
        if (sketch := Request.read(query).sketch()).buckets:
            note = Note(
                id=ids.new_id(), account_id=account_id, agent_id=agent_id, results=teachable, sketch=sketch
            )
            with aws.hot_path(), aws.giving_up_after(PATIENCE_SECONDS):
                writes.commit(writes.put(note))
    except Exception as error:
        logger.warning("Could not note a search", cause=type(error).__name__)


def recent() -> Iterator[Note]:
    """Each account's come oldest first."""
    start = Position(ids.first_id_at(clock.now_ms() - LIFETIME_MS), limit=1000)
    for number in range(SHARDS):
        page_at = partial(table.page, Note, _partition(number), _PREFIX, newest_first=False)
        yield from islice(paging.every(page_at, start), MOST_READ_IN_A_SHARD)


def spend(note: Note) -> Write:
    """It fails if the note has taught already."""
    return writes.put(note.but(sketch=None), when="attribute_exists(#sketch)")


def _can_teach(account_id: str, listing: Listing) -> bool:
    """Conversions are found by rule."""
    is_bought = listing.price_micros > 0 and listing.account_id != account_id
    return is_bought and not builtins.is_conversion(listing.ref)


def _short(tool_id: str) -> str:
    return tool_id[-12:]


def _partition(number: int) -> str:
    return f"SEARCHES#{number}"
