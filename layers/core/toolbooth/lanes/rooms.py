"""Rooms: the parts of what a budget may spend that are lent to its lanes.

The budget counts a whole room as spent from the start, and gets back what is left. So rooms cannot pass a
cap between them, and need not know of each other.
"""

from collections import Counter
from functools import partial

from toolbooth.budgets import budgets, caps, windows
from toolbooth.budgets.budgets import Budget
from toolbooth.ledger.wallets import LaneRefused
from toolbooth.storage import table, writes
from toolbooth.storage.records import Filing, Key, Record, due
from toolbooth.storage.writes import Write


class RoomRefused(LaneRefused):
    """The room has closed, or has not got what is asked of it."""


class Room(Record):
    UNSAID = ("bound_micros",)

    lane: str
    account_id: str
    budget_id: str
    hour_ms: int
    """The start of the hour that it was counted in. Every window ends on an hour."""
    closes_ms: int
    micros: int
    lent_micros: int | None = None
    """As its budget has it."""
    bound_micros: int = 0

    @property
    def format(self) -> int:
        return 1 if self.lent_micros is None else 2

    @property
    def key(self) -> Key:
        return key(self.lane)

    @property
    def filing(self) -> Filing:
        return due(self.key, self.closes_ms)


def key(lane: str) -> Key:
    return Key(f"LANE#{lane}", "LANE")


def terms(budget: Budget, now_ms: int) -> str:
    """A room serves one hour. It does under any caps that its budget's counters, which include it, fit."""
    return f"{budget.id} {windows.hour_of(now_ms)}"


def open(room: Room, budget: Budget) -> list[Write]:
    """Kept for programs that were written against 0.1.0."""
    return open_all([room], budget)


def open_all(alike: list[Room], budget: Budget) -> list[Write]:
    first, *others = alike
    lend = caps.lend(budget, first.lane, first.micros, first.hour_ms, also=[room.lane for room in others])
    return [lend, *map(writes.create, alike)]


def take(lane: str, micros: int, *, is_bound: bool = False) -> Write:
    change = "SET #micros = #micros - :micros" + " ADD #bound_micros :micros" * is_bound
    values = {"micros": micros}
    return writes.update(key(lane), change, when="#micros >= :micros", values=values, otherwise=RoomRefused())


def give_back(lane: str, micros: int, spent_at_ms: int, *, bound_micros: int = 0) -> Write:
    change = "ADD #micros :micros, #bound_micros :ended"
    values = {"micros": micros, "ended": -bound_micros, "hour_ms": windows.hour_of(spent_at_ms)}
    return writes.update(
        key(lane), change, when="#hour_ms = :hour_ms", values=values, otherwise=RoomRefused()
    )


def cut(room: Room, keep_micros: int, lending_resumes_ms: int) -> list[Write]:
    """Give all but about this much back to its budget. Calls can go on using the room meanwhile."""
    if (micros := room.micros - keep_micros) <= 0:
        return []
    take = writes.update(
        room.key,
        "ADD #micros :less, #lent_micros :less",
        when="#micros >= :micros",
        values={"micros": micros, "less": -micros},
    )
    budget_key = budgets.key(room.account_id, room.budget_id)
    return [take, caps.take_back(budget_key, room.lane, micros, room.hour_ms, lending_resumes_ms)]


def close(room: Room) -> list[Write]:
    """Give what is left back to its budget, if that still exists, unless a call has used the room since."""
    as_read = "#micros = :micros AND (attribute_not_exists(#bound_micros) OR #bound_micros = :bound)"
    unused = writes.delete(room.key, when=as_read, values={"micros": room.micros, "bound": room.bound_micros})
    if (budget := table.get(Budget, budgets.key(room.account_id, room.budget_id))) is None:
        return [unused]
    rest = room.account_id, room.budget_id, room.micros, room.hour_ms
    may_warn = caps.may_reach_a_level(budget, 0, room.hour_ms)
    return [unused, caps.give_back(*rest, lane=room.lane, bound_micros=-room.bound_micros, may_warn=may_warn)]


def deducted(budget: Budget) -> Budget:
    """The budget with only what its calls have really spent or hold."""
    reread = partial(budgets.get, budget.account_id, budget.id)
    budget, rooms = table.with_parts(budget, reread, Room, lambda read: list(map(key, read.lanes)))
    spent, bounds = Counter(budget.spent_micros), Counter(budget.bound_micros)
    for room in rooms:
        cut_since = 0 if room.lent_micros is None else budget.lanes[room.lane] - room.lent_micros
        spent.subtract({window.name: room.micros + cut_since for window in windows.at(room.hour_ms)})
        bounds[windows.at(room.hour_ms)[0].name] += room.bound_micros
    return budget.but(spent_micros=dict(spent), bound_micros=dict(bounds), lanes={})
