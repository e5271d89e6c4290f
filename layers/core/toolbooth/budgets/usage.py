"""What each agent has spent on each tool, day by day. It is counted as calls settle, and kept for ever."""

from datetime import date

from toolbooth import clock
from toolbooth.paging import Page, Position
from toolbooth.storage import table, writes
from toolbooth.storage.records import Key, Record
from toolbooth.storage.writes import Write


class Usage(Record):
    account_id: str
    day: str
    agent_id: str
    tool_ref: str
    calls: int = 0
    spent_micros: int = 0

    @property
    def key(self) -> Key:
        return Key(f"USAGE#{self.account_id}", f"DAY#{self.day}#{self.agent_id}#{self.tool_ref}")


def add(account_id: str, agent_id: str, tool_ref: str, *, started_ms: int, micros: int) -> Write:
    """A call counts on the day that it started, as it does against a cap."""
    day = clock.to_datetime(started_ms).date().isoformat()
    usage = Usage(account_id=account_id, day=day, agent_id=agent_id, tool_ref=tool_ref)
    return writes.count(usage, {"calls": 1, "spent_micros": micros})


def page(account_id: str, first: date, last: date, position: Position) -> Page[Usage]:
    """Oldest first."""
    start = Position(max(position.cursor or "", first.isoformat()), position.limit)
    found = table.page(Usage, f"USAGE#{account_id}", "DAY#", start, newest_first=False)
    within = [usage for usage in found.items if usage.day <= last.isoformat()]
    return Page(within, found.next_cursor if len(within) == len(found.items) else None)
