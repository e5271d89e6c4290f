"""Lanes: how a busy account's calls avoid each other.

Transactions that change one item at once conflict, so a wallet and a budget pass only some tens of calls a
second. A call that keeps conflicting opens a lane: a purse of the wallet's credit and a room under the
budget's caps. That budget's calls then each pick a lane, and write to it in place of the two shared items.

A lane is closed by a call that it cannot serve, by a call that needs what it holds, or by the sweeper.
"""

import random
import secrets
from contextlib import suppress

from toolbooth import clock
from toolbooth.budgets import budgets, caps, rooms, windows
from toolbooth.budgets.budgets import Budget
from toolbooth.budgets.caps import BudgetChanged, Crossing
from toolbooth.budgets.rooms import Room
from toolbooth.ledger import purses, wallets
from toolbooth.ledger.wallets import LaneRefused, Wallet
from toolbooth.storage import aws, table, writes
from toolbooth.storage.records import Key
from toolbooth.storage.writes import Stale, Write

MAX_LANES = 64
"""For an account. Each is lent this fraction of what is left."""

FEWEST_CALLS = 16
MOST_CALLS = 10_000
LIFETIME_SECONDS = (30, 150)
"""Drawn at random, so that no one sweep closes them all."""


def choose(budget: Budget | None) -> str | None:
    return random.choice(list(budget.lanes)) if budget and budget.lanes else None


def another(account_id: str, budget_id: str) -> str | None:
    """Any that is open now. A hold can end in another lane than it began in, since they all add up."""
    return choose(table.get(Budget, budgets.key(account_id, budget_id)))


def opening(
    wallet: Wallet, budget: Budget, price_micros: int, now_ms: int, *, needs_credit: bool
) -> tuple[list[Write], list[Crossing]]:
    """The writes that open a lane for calls of about this price. There are none if too little is left."""
    pocket = wallet.next_pocket(now_ms)
    credit = _share(wallet.pockets[pocket], price_micros)
    shares = [_share(micros, price_micros) for micros in caps.left(budget, now_ms).values()]
    room_micros = min([MOST_CALLS * price_micros, *shares])
    if len(wallet.lanes) >= MAX_LANES or not room_micros or (needs_credit and not credit):
        return [], []
    room = Room(
        lane=secrets.token_hex(8),
        account_id=budget.account_id,
        budget_id=budget.id,
        revision=budget.revision,
        hour_ms=windows.hour_of(now_ms),
        closes_ms=now_ms + random.randint(*LIFETIME_SECONDS) * clock.SECOND,
        micros=room_micros,
    )
    lend, crossings = caps.spend(budget, room.micros, now_ms, is_bound=True, lane=room.lane)
    return [lend, writes.create(room), *purses.fill(wallet, room.lane, pocket, credit)], crossings


def close(account_id: str, lane: str) -> None:
    """Give back what it has left. Its calls that are still running end their holds elsewhere."""
    for _ in aws.attempts("close a lane"):
        keys = rooms.key(lane), wallets.key(account_id, lane), wallets.key(account_id)
        batch = table.Batch(keys)
        room, purse = batch.get(Room, keys[0]), batch.get(Wallet, keys[1])
        if room is None or purse is None:
            return
        wallet = batch.require(Wallet, keys[2])
        with suppress(Stale, LaneRefused, BudgetChanged):
            if loss := purses.forfeit(purse, wallet):
                writes.commit(*loss)
            else:
                writes.commit(*purses.empty(purse, wallet), *rooms.close(room))
                return


def close_all(account_id: str) -> None:
    """In no order, so that requests which do this at once share the work."""
    found = list(wallets.without_purses(account_id).lanes)
    for lane in random.sample(found, len(found)):
        close(account_id, lane)


def sweep(key: Key) -> None:
    if room := table.get(Room, key):
        close(room.account_id, room.lane)


def _share(left_micros: int, price_micros: int) -> int:
    share = max(left_micros // MAX_LANES, FEWEST_CALLS * price_micros)
    return share if 2 * share <= left_micros else 0
