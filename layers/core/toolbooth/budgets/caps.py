"""Caps, enforced by a condition in the transaction that makes the hold. So they are exact at any concurrency.

Every window is counted, capped or not, so a cap that is set at noon knows of the morning.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

from toolbooth import clock
from toolbooth.budgets import budgets, windows
from toolbooth.budgets.budgets import Budget
from toolbooth.budgets.windows import Window
from toolbooth.errors import OverBudget
from toolbooth.money import format_usd, percent_of
from toolbooth.storage import writes
from toolbooth.storage.records import Item, Key, counter, due
from toolbooth.storage.writes import Write

WARNING_PERCENTS = (80, 100)

KEEP_MS = 2 * clock.HOUR
"""How long an ended window stays on the budget: longer than any hold that was made in it."""


class BudgetChanged(Exception):
    """A write was planned on a budget that has since changed, or gone. Plan it again."""

    def __init__(self, item: Item | None) -> None:
        self.budget = Budget.from_item(item) if item else None


class Crossing(NamedTuple):
    """A call has taken a window to a warning level, for the first time."""

    window: Window
    percent: int
    cap_micros: int
    spent_micros: int


def require_affordable_call(budget: Budget, micros: int) -> None:
    if micros > budget.caps_micros.get("call", micros):
        raise _over(budget, "call", micros)


def left(budget: Budget, now_ms: int) -> dict[str, int]:
    """Under each cap on a window."""
    return {window.period: max(cap - spent, 0) for window, cap, spent in _capped(budget, now_ms)}


def is_passed(budget: Budget, now_ms: int) -> bool:
    return any(spent > cap for _, cap, spent in _capped(budget, now_ms))


def may_reach_a_level(budget: Budget, micros: int, now_ms: int) -> bool:
    """Whether spending this much could pass a level that has not been announced."""
    return any(
        budget.warned_micros.get(window.name, 0) < percent_of(cap, percent) <= spent + micros
        for window, cap, spent in _capped(budget, now_ms)
        for percent in WARNING_PERCENTS
    )


def spend(
    budget: Budget, micros: int, now_ms: int, *, is_bound: bool = False
) -> tuple[Write, list[Crossing]]:
    """What may well come back is not warned of: any call's bound, or what is lent to lanes.

    To spend nothing is always allowed, and marks the levels that have been passed.
    """
    sets, conditions, crossings = [], ["#revision = :revision"], []
    names = _counters(now_ms) | (_bounds(now_ms) if is_bound and micros else {})
    adds = [f"#{name} :micros" for name in names]
    values: dict[str, Any] = {"revision": budget.revision, "micros": micros}

    for window, cap, spent in reversed(_capped(budget, now_ms)):  # Of several full ones, name the longest.
        period = window.period
        spent_path, warned_path = f"#{period}", f"#{period}_warned"
        names[f"{period}_warned"] = counter("warned_micros", window.name)
        if micros and spent + micros > cap:
            raise _over(budget, period, micros, spent_micros=spent, resets_ms=window.ends_ms)

        warned = budget.warned_micros.get(window.name, 0)
        levels = {
            level: percent for percent in WARNING_PERCENTS if (level := percent_of(cap, percent)) > warned
        }
        sure = spent + (0 if is_bound else micros) - _unsure(budget, window)
        if reached := [level for level in levels if level <= sure]:
            crossings += [Crossing(window, levels[level], cap, sure) for level in reached]
            sets.append(f"{warned_path} = :{period}_level")
            conditions.append(f"(attribute_not_exists({warned_path}) OR {warned_path} < :{period}_first)")
            values |= {f"{period}_first": min(reached), f"{period}_level": max(reached)}
        if not micros:
            continue
        # Stop short of the next level too: a racing call that would cross it plans again, and announces it.
        ceiling = min([cap, *(level - 1 for level in levels if level > spent + micros)])
        conditions.append(f"(attribute_not_exists({spent_path}) OR {spent_path} <= :{period}_room)")
        values[f"{period}_room"] = ceiling - micros

    old = _ended(budget, now_ms)
    names |= old
    change = writes.clauses(ADD=adds, SET=sets, REMOVE=[f"#{name}" for name in old])
    when = " AND ".join(conditions)
    return writes.update(
        budget.key, change, when=when, values=values, names=names, otherwise=BudgetChanged
    ), crossings


def lend(budget: Budget, lane: str, micros: int, now_ms: int, *, also: Sequence[str] = ()) -> Write:
    """Count a room of this size as spent, for each lane. Of requests that race to open some, one does."""
    counters, old = _counters(now_ms), _ended(budget, now_ms)
    lanes = {f"lane{number}": counter("lanes", each) for number, each in enumerate([lane, *also])}
    total = micros * len(lanes)
    most = {str(window.period): cap - total for window, cap, _ in _capped(budget, now_ms)}
    fits = [f"(attribute_not_exists(#{period}) OR #{period} <= :{period})" for period in most]
    is_first = "(attribute_not_exists(#lanes_opened) OR #lanes_opened = :opened)"
    adds = [*(f"#{name} :all" for name in counters), *(f"#{name} :each" for name in lanes)]
    read = {"revision": budget.revision, "opened": budget.lanes_opened}
    return writes.update(
        budget.key,
        writes.clauses(ADD=[*adds, "#lanes_opened :one"], REMOVE=[f"#{name}" for name in old]),
        when=" AND ".join(["#revision = :revision", is_first, *fits]),
        values={"each": micros, "all": total, "one": 1, **read, **most},
        names=counters | lanes | old,
    )


def take_back(budget_key: Key, lane: str, micros: int, lent_at_ms: int, lending_resumes_ms: int) -> Write:
    """Part of a room that stays open."""
    names = _counters(lent_at_ms) | {"lane": counter("lanes", lane)}
    adds = [*(f"#{name} :less" for name in names), "#lanes_opened :one"]
    return writes.update(
        budget_key,
        writes.clauses(SET=["#lending_resumes_ms = :resumes"], ADD=adds),
        values={"less": -micros, "one": 1, "resumes": lending_resumes_ms},
        names=names,
        otherwise=BudgetChanged,
    )


def give_back(
    account_id: str,
    budget_id: str,
    micros: int,
    spent_at_ms: int,
    *,
    lane: str | None = None,
    bound_micros: int = 0,
    may_warn: bool = False,
) -> Write:
    """Return a refund to the windows that it was spent in, which may not be the present ones.

    It is negative for a call that cost more than its bound. With `lane`, it is the last of that lane's room.
    With `may_warn`, the sweeper looks at the budget's levels until it is known whether one was passed.
    """
    key, names = budgets.key(account_id, budget_id), _counters(spent_at_ms)
    noted = {"unwarned_ms": spent_at_ms, **due(key, spent_at_ms)} if may_warn else {}
    change = writes.clauses(
        SET=[f"#{name} = :{name}" for name in noted],
        ADD=[*(f"#{period} :micros" for period in names), *["#bound :ended"] * bool(bound_micros)],
        REMOVE=["#lane"] if lane else [],
    )
    return writes.update(
        key,
        change,
        values={"micros": -micros, **noted, **({"ended": -bound_micros} if bound_micros else {})},
        names=names | _bounds(spent_at_ms) | ({"lane": counter("lanes", lane)} if lane else {}),
        otherwise=BudgetChanged,
    )


def _capped(budget: Budget, now_ms: int) -> list[tuple[Window, int, int]]:
    """Each present window that has a cap, with the cap and what is spent."""
    return [
        (window, budget.caps_micros[window.period], budget.spent_micros.get(window.name, 0))
        for window in (windows.at(now_ms) if budget.caps_micros else ())
        if window.period in budget.caps_micros
    ]


def _unsure(budget: Budget, window: Window) -> int:
    bounds = budget.bound_micros.items()
    within = (micros for hour, micros in bounds if micros and window in windows.at(windows.ends_ms(hour) - 1))
    return sum(within) + sum(budget.lanes.values())


def _ended(budget: Budget, now_ms: int) -> dict[str, str]:
    """Names for the counters that are no longer needed."""
    ended = [name for name in budget.spent_micros if windows.ends_ms(name) + KEEP_MS < now_ms]
    fields = "spent_micros", "bound_micros", "warned_micros"
    return {f"{field}{n}": counter(field, name) for n, name in enumerate(ended) for field in fields}


def _counters(instant_ms: int) -> dict[str, str]:
    return {window.period: counter("spent_micros", window.name) for window in windows.at(instant_ms)}


def _bounds(instant_ms: int) -> dict[str, str]:
    return {"bound": counter("bound_micros", windows.at(instant_ms)[0].name)}


def _over(budget: Budget, cap: str, micros: int, **window: Any) -> OverBudget:
    limit = budget.caps_micros[cap]
    wait = f"Wait until {clock.iso(window['resets_ms'])}, or ask" if window else "Ask"
    return OverBudget(
        f"This call costs ${format_usd(micros)}, which would exceed the budget's cap of "
        f"${format_usd(limit)} for each {cap}. {wait} the agent's owner to raise it.",
        cap=cap,
        cap_micros=limit,
        required_micros=micros,
        **window,
    )
