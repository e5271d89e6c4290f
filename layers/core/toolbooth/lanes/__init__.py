"""Lanes: how a busy account's calls avoid each other.

Transactions that change one item at once conflict, so a wallet or a budget passes only some tens of calls a
second. When calls keep conflicting at one, it lends parts of itself to other items, its *lanes*, and each
call then writes to one of those at random. A wallet's lanes are `purses` of its credit, which all of the
account's budgets share. A budget's lanes are `rooms` under its caps. A call may use either, both or neither.

Here lanes are chosen and opened. `closing` brings back what they hold.
"""

import random
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field

from toolbooth import clock
from toolbooth.budgets import budgets, caps, windows
from toolbooth.budgets.budgets import Budget
from toolbooth.lanes import closing, names, purses, rooms
from toolbooth.lanes.closing import BAR_MS as BAR_MS
from toolbooth.lanes.closing import recalled as recalled
from toolbooth.lanes.closing import sweep as sweep
from toolbooth.lanes.rooms import Room
from toolbooth.ledger import wallets
from toolbooth.ledger.wallets import Wallet
from toolbooth.storage import table, writes
from toolbooth.storage.aws import Contended
from toolbooth.storage.writes import Stale, Write

FIRST_OPENED = 4
"""At once. Each later opening doubles them."""
MAX_SERVING = 64
"""For a wallet or a budget."""
MAX_OPEN = 192
"""With those that no longer serve. Every call reads the item that names them all."""

FEWEST_CALLS = 16
MOST_CALLS = 10_000
"""What a room is good for, if no cap makes it smaller."""
LIFETIME_SECONDS = (30, 150)
"""Drawn at random, so that no one sweep closes them all."""

MAX_TRIES = 3
"""How many lanes may refuse a call, before it goes to the wallet and the budget themselves."""


@dataclass
class Search:
    """One call's search for its lanes."""

    price_micros: int
    now_ms: int
    needs_credit: bool
    is_bound: bool = False
    """Most of its price will come back, so lanes can be smaller, and one that is empty may soon not be."""
    _refused_by: set[str] = field(default_factory=set)

    @property
    def may_open(self) -> bool:
        return self.price_micros > 0

    def choose(self, wallet: Wallet, budget: Budget) -> str | None:
        """A purse. Whatever the budget, any will do."""
        return self._any(self._purses(wallet)) if self.needs_credit else None

    def choose_room(self, budget: Budget) -> str | None:
        # A call that cost more than its bound can pass a cap, and no room knows of that.
        return self._any(self._rooms(budget)) if not caps.is_passed(budget, self.now_ms) else None

    def open(self, wallet: Wallet | None, budget: Budget | None) -> None:
        """More lanes for each, unless it has enough, or too little is left, or another call is first."""
        if wallet:
            _make_way(wallet.account_id, wallet.lanes, self._purses(wallet))
        if budget:
            _make_way(budget.account_id, budget.lanes, self._rooms(budget))
        lendings = self._more_purses(wallet) if wallet else [], self._more_rooms(budget) if budget else []
        for lending in filter(None, lendings):
            with suppress(Stale, Contended):
                writes.commit(*lending, yielding=True)

    def pass_over(self, account_id: str, lane: str) -> None:
        """It has run dry. One try at closing it is enough, since the sweeper will come."""
        self._refused_by.add(lane)
        if not self.is_bound or not random.randrange(FEWEST_CALLS):
            closing.try_to_close(account_id, lane)

    def _any(self, serving: list[str]) -> str | None:
        most_tries = FEWEST_CALLS if self.is_bound else MAX_TRIES
        untried = [lane for lane in serving if lane not in self._refused_by]
        return random.choice(untried) if untried and len(self._refused_by) < most_tries else None

    def _purses(self, wallet: Wallet) -> list[str]:
        return self._large_enough(wallet.lanes, wallet.next_pocket(self.now_ms)) if wallet.lanes else []

    def _rooms(self, budget: Budget) -> list[str]:
        return self._large_enough(budget.lanes, rooms.terms(budget, self.now_ms)) if budget.lanes else []

    def _large_enough(self, lent: Mapping[str, int], terms: str) -> list[str]:
        return [lane for lane in names.on(terms, lent) if 0 < self.price_micros <= lent[lane]]

    def _more_purses(self, wallet: Wallet) -> list[Write]:
        if not self.needs_credit or wallet.is_barred or clock.now_ms() < wallet.lending_resumes_ms:
            return []
        pocket = wallet.next_pocket(self.now_ms)
        micros, opened = self._portions(wallet.pockets[pocket], pocket, self._purses(wallet), wallet.lanes)
        return purses.fill_all(wallet, opened, pocket, micros) if opened else []

    def _more_rooms(self, budget: Budget) -> list[Write]:
        if clock.now_ms() < budget.lending_resumes_ms:
            return []
        uncapped = 2 * MAX_SERVING * MOST_CALLS * self.price_micros
        left = min([uncapped, *caps.left(budget, self.now_ms).values()])
        terms = rooms.terms(budget, self.now_ms)
        micros, opened = self._portions(left, terms, self._rooms(budget), budget.lanes)
        alike = {"account_id": budget.account_id, "budget_id": budget.id}
        hour_ms = windows.hour_of(self.now_ms)
        made = [
            Room(**alike, lane=lane, hour_ms=hour_ms, closes_ms=closes_ms, micros=micros, lent_micros=micros)
            for lane, closes_ms in opened.items()
        ]
        return rooms.open_all(made, budget) if made else []

    def _portions(
        self, left_micros: int, terms: str, serving: list[str], all_open: Collection[str]
    ) -> tuple[int, dict[str, int]]:
        """What each new lane is lent, and when each closes. Half of what is left always stays."""
        least = FEWEST_CALLS * self.price_micros
        if self.is_bound:
            least = min(least, max(left_micros // (MAX_SERVING // 2), 2 * self.price_micros))
        micros = max(left_micros // (2 * MAX_SERVING), least, 1)
        wanted = min(max(len(serving), FIRST_OPENED), MAX_SERVING - len(serving), MAX_OPEN - len(all_open))
        numbers = range(len(serving), len(serving) + min(wanted, left_micros // (2 * micros)))
        return micros, {
            names.new(number, terms): self.now_ms + random.randint(*LIFETIME_SECONDS) * clock.SECOND
            for number in numbers
        }


def _make_way(account_id: str, all_open: Collection[str], serving: list[str]) -> None:
    """If those that no longer serve leave no place for more, close one. The next call closes another."""
    if len(all_open) >= MAX_OPEN and len(serving) < MAX_SERVING:
        closing.try_to_close(account_id, random.choice([lane for lane in all_open if lane not in serving]))


def another_purse(account_id: str, refunded: list[str], *, but: Collection[str]) -> str | None:
    """A hold can end in another purse than it began in, since they all add up. A refund needs its pocket."""
    able = list(wallets.without_purses(account_id).lanes)
    for pocket in refunded:
        able = names.on(pocket, able)
    return _any_but(able, but)


def another(
    account_id: str, budget_id: str, spent_at_ms: int | None = None, *, but: Collection[str] = ()
) -> str | None:
    """A room that can take back what was spent at that time."""
    budget = table.get(Budget, budgets.key(account_id, budget_id))
    terms = budget and rooms.terms(budget, spent_at_ms or clock.now_ms())
    return _any_but(names.on(terms, budget.lanes), but) if budget and terms else None


def _any_but(lanes: list[str], refused: Collection[str]) -> str | None:
    others = [lane for lane in lanes if lane not in refused]
    return random.choice(others) if others and len(refused) < MAX_TRIES else None
