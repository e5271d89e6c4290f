"""Warnings: the events that say a window has reached 80% or 100% of its cap."""

from contextlib import suppress
from typing import Any

from toolbooth import clock
from toolbooth.budgets import budgets, caps, windows
from toolbooth.budgets.budgets import Budget
from toolbooth.budgets.caps import BudgetChanged, Crossing
from toolbooth.money import format_usd
from toolbooth.storage import aws, table, writes
from toolbooth.storage.records import Key
from toolbooth.storage.writes import Stale
from toolbooth.webhooks import outbox, subscriptions
from toolbooth.webhooks.deliveries import Delivery
from toolbooth.webhooks.subscriptions import Call, Event, Subscriptions, Topic


def of(
    budget: Budget, crossings: list[Crossing], subscribed: Subscriptions, call: Call | None = None
) -> list[Delivery]:
    """Webhooks hear of each level. People hear only of the highest that was reached."""
    audience = subscribed.audience(Event.BUDGET_THRESHOLD)
    told = [delivery for crossing in crossings for delivery in audience.tell(**_facts(budget, crossing))]
    if highest := max(crossings, key=lambda crossing: crossing.percent, default=None):
        told += subscribed.notify(Topic.BUDGET, call, name=budget.name, **_facts(budget, highest))
    return told


def _facts(budget: Budget, crossing: Crossing) -> dict[str, Any]:
    return {
        "budget_id": budget.id,
        "cap": crossing.window.period,
        "percent": crossing.percent,
        "cap_usd": format_usd(crossing.cap_micros),
        "spent_usd": format_usd(crossing.spent_micros),
        "resets_at": clock.iso(crossing.window.ends_ms),
    }


def catch_up(account_id: str, budget_id: str, spent_at_ms: int | None = None) -> None:
    """Announce any level that was passed unseen, by a call whose cost was not known until it ended."""
    announce(table.get(Budget, budgets.key(account_id, budget_id)), spent_at_ms)


def sweep(key: Key) -> None:
    if (budget := table.get(Budget, key)) and budget.unwarned_ms:
        announce(budget, budget.unwarned_ms)
        latest = table.get(Budget, key)
        if latest and any(caps.may_reach_a_level(latest, 0, at_ms) for at_ms in _hours(budget.unwarned_ms)):
            return  # It depends on calls that are pending, or on rooms that are open.
        change, read = "REMOVE #unwarned_ms, #due_pk, #due_ms", {"read": budget.unwarned_ms}
        with suppress(Stale):
            writes.commit(writes.update(key, change, when="#unwarned_ms = :read", values=read))


def announce(budget: Budget | None, spent_at_ms: int | None = None) -> None:
    """For the windows from that time to now. It writes nothing unless there is news."""
    for hour_ms in _hours(spent_at_ms):
        budget = budget and _announce(budget, hour_ms)


def _hours(since_ms: int | None) -> range:
    now_ms = clock.now_ms()
    since_ms = max(min(since_ms or now_ms, now_ms), now_ms - clock.DAY)
    return range(windows.hour_of(since_ms), now_ms + 1, clock.HOUR)


def _announce(budget: Budget, hour_ms: int) -> Budget | None:
    for _ in aws.attempts("announce a budget's level"):
        mark, crossings = caps.spend(budget, 0, hour_ms, is_bound=True)
        try:
            if crossings:
                outbox.commit(of(budget, crossings, subscriptions.get(budget.account_id)), mark)
        except BudgetChanged as changed:
            if (latest := changed.budget) is None:
                return None
            # What was spent stays as it was given, which may have been worked out from the rooms.
            budget = budget.but(
                **{name: getattr(latest, name) for name in ("caps_micros", "revision", "warned_micros")}
            )
        else:
            break
    return budget
