"""Warnings: the events that say a window has reached 80% or 100% of its cap."""

from contextlib import suppress

from toolbooth import clock
from toolbooth.budgets import budgets, caps
from toolbooth.budgets.budgets import Budget
from toolbooth.budgets.caps import BudgetChanged, Crossing
from toolbooth.errors import NotFound, OverBudget
from toolbooth.money import format_usd
from toolbooth.webhooks import outbox, subscriptions
from toolbooth.webhooks.deliveries import Delivery
from toolbooth.webhooks.subscriptions import Event, Subscriptions


def of(budget: Budget, crossings: list[Crossing], subscribed: Subscriptions) -> list[Delivery]:
    return [
        delivery
        for crossing in crossings
        for delivery in subscribed.audience(Event.BUDGET_THRESHOLD).tell(
            budget_id=budget.id,
            cap=crossing.window.period,
            percent=crossing.percent,
            cap_usd=format_usd(crossing.cap_micros),
            spent_usd=format_usd(crossing.spent_micros),
            resets_at=clock.iso(crossing.window.ends_ms),
        )
    ]


def catch_up(account_id: str, budget_id: str) -> None:
    """Announce any level that calls in a lane have passed, since they do not look."""
    with suppress(NotFound, OverBudget, BudgetChanged):
        budget = budgets.get(account_id, budget_id)
        mark, crossings = caps.spend(budget, 0, clock.now_ms(), is_bound=True)
        if crossings:
            outbox.commit(of(budget, crossings, subscriptions.get(account_id)), mark)
