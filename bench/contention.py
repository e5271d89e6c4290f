"""One busy account, in the model of `virtual`. The calls take the real path, less HTTP and the provider."""

import random
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from pathlib import Path
from statistics import quantiles
from tempfile import TemporaryDirectory
from typing import Any
from unittest.mock import patch

from bench import virtual
from bench.report import Row
from bench.virtual import World
from toolbooth import lanes
from toolbooth.accounts import agents, callers, signup
from toolbooth.accounts.accounts import Account
from toolbooth.budgets import budgets
from toolbooth.calls import path
from toolbooth.calls.jobs import Job
from toolbooth.calls.kinds import EXECUTORS, Executor
from toolbooth.calls.orders import Order
from toolbooth.calls.outcomes import Failed, Failure, Result, Succeeded
from toolbooth.catalog import publishing
from toolbooth.catalog.terms import Listing
from toolbooth.errors import Refusal
from toolbooth.jsontext import Document
from toolbooth.ledger import grants
from toolbooth.money import MICROS_PER_USD, parse_usd
from toolbooth.operations import audit, moderation, sweeper
from toolbooth.telemetry import logger
from toolbooth_cli.local import stack

PROVIDER_SECONDS = 0.1
FAILING_SHARE = 0.05
"""Of the provider's answers. A refund writes to the budget or its room too."""
CAPS = {"caps_micros": {"hour": 5_000 * MICROS_PER_USD, "month": 50_000 * MICROS_PER_USD}}
HOURS_END = datetime(2031, 8, 5, 11, tzinfo=UTC)
SET_UP_SECONDS = 60


class Waiting(Executor):
    kind = "waiting"
    world: World

    def __init__(self, listing: Listing) -> None:
        self._may_fail = listing.slug == "usual"

    def run(self, job: Job, order: Order) -> Result:
        self.world.sleep(PROVIDER_SECONDS * random.uniform(0.5, 1.5))
        fails = self._may_fail and random.random() < FAILING_SHARE
        return Failed(Failure.PROVIDER_ERROR, "It failed.") if fails else Succeeded("{}", cost_micros=1000)


EXECUTORS.add(Waiting)


@dataclass
class Scene:
    """An account and its agents' keys. It starts with no lanes."""

    world: World
    buyer: Account
    seller: Account
    keys: list[str] = field(default_factory=list)

    def add_agent(self, rules: dict[str, Any]) -> str:
        budget = budgets.create(self.buyer.id, {"name": "Budget", **rules})
        return agents.create(self.buyer, "Agent", budget.id)[-1]

    def list_tool(self, slug: str, price_usd: str, **more: Any) -> str:
        terms = {"name": slug, "description": slug, "endpoint_url": "https://example.com", "input_schema": {}}
        listing = publishing.create(
            self.seller, slug, {**terms, **more, "price_micros": parse_usd(price_usd)}
        )
        return publishing.revise(listing.but(executor=Waiting.kind)).ref

    def call(self, key: str, tool: str) -> tuple[str, float]:
        """How it ended, and how long it took."""
        start = self.world.now
        try:
            path.call(callers.identify(key), Order(tool, Document("{}", {}), ""))
        except Refusal as refusal:
            return refusal.code, self.world.now - start
        return "answered", self.world.now - start

    def load(
        self,
        name: str,
        rate: int,
        seconds: int,
        *events: tuple[float, Callable[[], Any]],
        price_usd: str = "0.01",
        **terms: Any,
    ) -> list[Row]:
        """Calls come at random from every agent. Each event comes at its second, and is a call or a chore."""
        world, tool, calls = self.world, self.list_tool("usual", price_usd, **terms), []
        world.sleep(SET_UP_SECONDS - world.now)
        world.transactions.clear()
        others = [world.start(event, after_seconds=at) for at, event in events]
        while world.now < SET_UP_SECONDS + seconds:
            world.sleep(random.expovariate(rate))
            calls.append(world.start(self.call, random.choice(self.keys), tool))
        ended, transactions = world.results(calls), world.transactions.total()
        outcomes = Counter(each[0] for each in [*ended, *world.results(others)] if isinstance(each, tuple))
        report, cursor = audit.run(None, sys.maxsize)
        if cursor or report.problems or report.too_busy:
            raise RuntimeError(f"The books were not found to balance: {report.problems}")
        p99_ms = 1000 * quantiles((took for _, took in ended), n=100)[98]
        return [
            Row(f"{name}: refused", outcomes.total() - outcomes["answered"], target=0),
            Row(f"  p99 of {len(ended):,} calls", p99_ms, "ms", target=1000),
            Row("  transactions tried for each", transactions / len(ended)),
        ]


def rows(_calls: int, _starts: int) -> list[Row]:
    logger.setLevel("CRITICAL")
    with TemporaryDirectory() as folder, stack.running(0, Path(folder), {}) as local:
        [table] = local.template.resources("AWS::DynamoDB::Table").values()
        # So that a sweep in a run of seconds closes half of the lanes, as one does in a run of minutes.
        with patch.object(lanes, "LIFETIME_SECONDS", (0, 3)):
            return [row for case in CASES for row in case(table)]


@contextmanager
def scene(
    table: dict[str, Any], budget_count: int, usd: str, *, hour_turns_at: float = 1000
) -> Iterator[Scene]:
    start = HOURS_END - timedelta(seconds=SET_UP_SECONDS + hour_turns_at)
    with virtual.World(start).running(table) as Waiting.world:
        buyer, seller = (
            signup.create(
                name, f"{name}@example.com", "a password", admission=[], credit_micros=micros
            ).account
            for name, micros in (("buyer", parse_usd(usd)), ("seller", 0))
        )
        made = Scene(Waiting.world, buyer, seller)
        made.keys = [made.add_agent(CAPS) for _ in range(budget_count)]
        yield made


def _flat_out(budget_count: int) -> Callable[[dict[str, Any]], list[Row]]:
    def case(table: dict[str, Any]) -> list[Row]:
        with scene(table, budget_count, "10000", hour_turns_at=3.5) as at:
            return at.load(f"1,000 a second, {budget_count} budgets", 1000, 5, (2, sweeper.sweep))

    return case


def _steady(table: dict[str, Any]) -> list[Row]:
    with scene(table, 500, "10000") as at:
        return at.load("200 a second, 500 budgets", 200, 32)


def _most_of_a_cap(table: dict[str, Any]) -> list[Row]:
    with scene(table, 100, "10000") as at:
        key, dear = at.add_agent({"caps_micros": {"day": MICROS_PER_USD}}), at.list_tool("dear", "0.90")
        at.keys += [key] * 100  # Half of the calls are its own, so that its room is lent.
        return at.load("$0.90 under a cap of $1", 200, 5, (2, lambda: at.call(key, dear)), price_usd="0.0001")


def _most_of_the_credit(table: dict[str, Any]) -> list[Row]:
    with scene(table, 1, "100") as at:
        dear = at.list_tool("dear", "95")
        return at.load("$95 of $100", 200, 6, (4, lambda: at.call(at.keys[0], dear)), price_usd="0.0001")


def _bounds(table: dict[str, Any]) -> list[Row]:
    with scene(table, 0, "100") as at:
        at.keys = [at.add_agent({"caps_micros": {"day": 100 * MICROS_PER_USD}})]
        return at.load("Up to $1, on $100 and a cap of $100", 200, 5, price_usd="1", price_is_maximum=True)


def _revocation(table: dict[str, Any]) -> list[Row]:
    with scene(table, 100, "10000") as at:
        grant = grants.give(at.buyer.id, MICROS_PER_USD, "promotion")
        refused, p99, _ = at.load("A grant revoked", 200, 5, (2, lambda: moderation.revoke_grant(grant.id)))
        return [refused, p99._replace(target=None)]  # Calls are meant to wait for it.


def _audited(table: dict[str, Any]) -> list[Row]:
    with scene(table, 1, "10000") as at:
        doubts: list[str] = []

        def audit_meanwhile() -> None:
            report, cursor = audit.run(None, sys.maxsize)
            doubts.extend(filter(None, [*report.problems, *report.too_busy, cursor]))

        at.load("", 30, 20, *((second, audit_meanwhile) for second in range(2, 20, 2)))
        return [Row("9 audits at 30 a second: not balanced", len(doubts), target=0)]


CASES = [
    *map(_flat_out, (1, 100, 500)),
    _steady,
    _most_of_a_cap,
    _most_of_the_credit,
    _bounds,
    _revocation,
    _audited,
]
