"""Bringing back what lanes hold: part of it for a call that needs it, and all of it when they close."""

import random
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from typing import TypeVar

from toolbooth import clock
from toolbooth.budgets import budgets, warnings
from toolbooth.budgets.budgets import Budget
from toolbooth.budgets.caps import BudgetChanged
from toolbooth.errors import Unavailable
from toolbooth.lanes import purses, rooms
from toolbooth.lanes.rooms import Room
from toolbooth.ledger import wallets
from toolbooth.ledger.wallets import LaneRefused, Wallet
from toolbooth.storage import aws, table, writes
from toolbooth.storage.aws import Contended
from toolbooth.storage.records import Key
from toolbooth.storage.writes import Stale, Write

Part = TypeVar("Part", Wallet, Room)

BAR_MS = 15 * clock.SECOND
"""How long calls are kept waiting by a recall that has crashed."""
PAUSE_MS = clock.SECOND
"""How long what has been gathered is kept from being lent again."""


def gather_credit(account_id: str, pockets: Collection[str], spare_micros: int) -> None:
    """Move these pockets' credit back to the wallet, for a payment that would leave this much of it.

    The purses stay open, with half of what is spare between them, so other calls go on as they were. One
    that is missed is left for the caller's next try.
    """
    lanes = _shuffled(wallets.without_purses(account_id).lanes)
    for lane in lanes:
        purse = table.get(Wallet, wallets.key(account_id, lane))
        if purse and not purse.pockets.keys().isdisjoint(pockets):
            _cut(purse, purses.cut, spare_micros // (2 * len(lanes)))


def gather_room(budget: Budget, spare_micros: int) -> None:
    """The same for the room under a budget's caps."""
    for lane in _shuffled(budget.lanes):
        if room := table.get(Room, rooms.key(lane)):
            _cut(room, rooms.cut, spare_micros // (2 * len(budget.lanes)))


def _cut(part: Part, plan: Callable[[Part, int, int], list[Write]], keep_micros: int) -> None:
    assert part.lane
    if part.lent_micros is None:  # It is of format 1.
        _close(part.account_id, part.lane)
    elif planned := plan(part, keep_micros, clock.now_ms() + PAUSE_MS):
        with suppress(Stale, BudgetChanged):
            writes.commit(*planned)


@contextmanager
def recalled(account_id: str, *, always_waiting: bool = False) -> Iterator[None]:
    """Bring all of an account's credit back to its wallet, and keep its calls waiting so that it stays put.

    With `always_waiting` they do so even if it has no purses.
    """
    has_lanes = bool(wallets.without_purses(account_id).lanes)
    if not (has_lanes or always_waiting):
        yield
        return
    writes.commit(purses.bar(account_id, until_ms := clock.now_ms() + BAR_MS, has_lanes=has_lanes))
    try:
        for lane in _shuffled(wallets.without_purses(account_id).lanes):
            _close(account_id, lane)
        yield
    finally:
        with suppress(Unavailable, Stale):
            writes.commit(purses.lift_bar(account_id, until_ms))


def _shuffled(lanes: Collection[str]) -> list[str]:
    """So that requests which go through them at once share the work."""
    return random.sample(list(lanes), len(lanes))


def sweep(key: Key) -> None:
    if part := table.get(Room, key) if key.sk == "LANE" else table.get(Wallet, key):
        assert part.lane
        _close(part.account_id, part.lane)


def _close(account_id: str, lane: str) -> None:
    for _ in aws.attempts("close a lane"):
        if try_to_close(account_id, lane):
            return


def try_to_close(account_id: str, lane: str) -> bool:
    """Give back what it has left. Its calls that are still running end their holds elsewhere.

    In format 1 a lane has both a purse and a room.
    """
    room_key, purse_key, wallet_key = rooms.key(lane), wallets.key(account_id, lane), wallets.key(account_id)
    batch = table.Batch([room_key, purse_key, wallet_key])
    room, purse = batch.get(Room, room_key), batch.get(Wallet, purse_key)
    wallet = batch.require(Wallet, wallet_key)
    with suppress(Stale, LaneRefused, BudgetChanged, Contended):
        if purse and (loss := purses.forfeit(purse, wallet)):
            writes.commit(*loss, yielding=True)
            return False
        if planned := [*(purses.empty(purse, wallet) if purse else []), *(rooms.close(room) if room else [])]:
            writes.commit(*planned, yielding=True)
        if room:
            _announce(room)
        return True
    return False


def _announce(room: Room) -> None:
    """The calls in a room do not look at the budget's levels."""
    budget = table.get(Budget, budgets.key(room.account_id, room.budget_id))
    if budget and budget.caps_micros:
        warnings.announce(rooms.deducted(budget), room.hour_ms)
