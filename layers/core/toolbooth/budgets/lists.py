"""A budget's long lists of names, which are kept in an item of their own.

Every call writes to its budget, and DynamoDB charges for a write by the size of the whole item. A stored
set of lists never changes, so a process reads it once.
"""

from functools import lru_cache

from toolbooth import clock
from toolbooth.storage import table, writes
from toolbooth.storage.records import Key, Record, Value, discard_after
from toolbooth.storage.writes import Write

MAX_INLINE_BYTES = 200
"""With its counters, a budget then stays within the 1 KB of one write unit."""


class Lists(Value):
    allowed_tools: list[str] | None = None
    allowed_workflows: list[str] | None = None
    approval_tools: list[str] | None = None

    @property
    def lists(self) -> dict[str, list[str] | None]:
        return {field: getattr(self, field) for field in Lists.model_fields}

    @property
    def has_long_lists(self) -> bool:
        names = (name for each in self.lists.values() for name in each or ())
        return sum(len(name.encode()) + 1 for name in names) > MAX_INLINE_BYTES


class StoredLists(Lists, Record):
    id: str

    @property
    def key(self) -> Key:
        return _key(self.id)

    @property
    def format(self) -> int:
        return 2


@lru_cache(maxsize=512)
def get(lists_id: str) -> StoredLists:
    return table.require(StoredLists, _key(lists_id))


def retire(lists_id: str | None) -> list[Write]:
    """Not at once, since a call may have just read the budget that named them."""
    return [writes.assign(_key(lists_id), discard_after(clock.now_ms() + clock.DAY))] if lists_id else []


def _key(lists_id: str) -> Key:
    return Key(f"BUDGET_LISTS#{lists_id}", "BUDGET_LISTS")
