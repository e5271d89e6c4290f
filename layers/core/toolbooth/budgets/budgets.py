"""Budgets. Every agent spends from one, and several agents can share one."""

from collections.abc import Mapping
from typing import Any

from toolbooth import ids
from toolbooth.errors import Conflict, Forbidden, NotFound
from toolbooth.paging import Page, Position
from toolbooth.storage import table, writes
from toolbooth.storage.records import Key, Record
from toolbooth.storage.writes import Write


class Budget(Record):
    COUNTERS = ("spent_micros", "warned_micros", "lanes")

    id: str
    account_id: str
    name: str
    caps_micros: dict[str, int] = {}
    """For "call", and for each period of `windows`."""
    allowed_tools: list[str] | None = None
    allowed_workflows: list[str] | None = None
    approval_above_micros: int | None = None
    revision: int = 0
    """Rises whenever the owner changes any of the above."""

    agent_count: int = 0
    spent_micros: dict[str, int] = {}
    """Charged or held, by window's name."""
    warned_micros: dict[str, int] = {}
    """The highest level of each window that has been announced."""
    lanes: dict[str, int] = {}
    """The room that each open lane was lent, which `spent_micros` includes."""

    @property
    def key(self) -> Key:
        return key(self.account_id, self.id)

    def allows(self, tool_ref: str) -> bool:
        names = {tool_ref, f"{tool_ref.partition('/')[0]}/*"}
        return self.allowed_tools is None or not names.isdisjoint(self.allowed_tools)

    def require_allowed(self, tool_ref: str) -> None:
        if not self.allows(tool_ref):
            raise Forbidden(
                f"This agent's budget does not allow {tool_ref}. Ask its owner to add it.",
                code="tool_not_allowed",
            )

    def needs_approval(self, price_micros: int) -> bool:
        return self.approval_above_micros is not None and price_micros > self.approval_above_micros


def key(account_id: str, budget_id: str) -> Key:
    return Key(f"ACCOUNT#{account_id}", f"BUDGET#{budget_id}")


def create(account_id: str, rules: Mapping[str, Any]) -> Budget:
    budget = Budget(id=ids.new_id(), account_id=account_id, **_merged({}, rules))
    writes.commit(writes.create(budget))
    return budget


def change(budget: Budget, rules: Mapping[str, Any]) -> Budget:
    """Caps that are not named stay. Calls write to this item too, so only the rules are set."""
    fields = _merged(budget.caps_micros, rules)
    writes.commit(_revise(budget, fields))
    return budget.but(**fields, revision=budget.revision + 1)


def delete(budget: Budget, default_budget_id: str) -> None:
    if budget.id == default_budget_id:
        raise Conflict("The default budget cannot be deleted.", code="budget_in_use")
    in_use = Conflict("Agents still use this budget. Move or revoke them first.", code="budget_in_use")
    writes.commit(
        writes.delete(budget.key, when="#agent_count = :none", values={"none": 0}, otherwise=in_use)
    )


def allow_workflow(account_id: str, budget_id: str | None, workflow_id: str) -> list[Write]:
    budget = get(account_id, budget_id or "")
    if budget.allowed_workflows is None or workflow_id in budget.allowed_workflows:
        return []
    return [_revise(budget, {"allowed_workflows": [*budget.allowed_workflows, workflow_id]})]


def count_agent(account_id: str, budget_id: str, change: int) -> Write:
    """Commit this as an agent joins or leaves, so that no agent is ever left with no budget."""
    return writes.update(
        key(account_id, budget_id), "ADD #agent_count :n", values={"n": change}, otherwise=_missing()
    )


def get(account_id: str, budget_id: str) -> Budget:
    budget = table.get(Budget, key(account_id, budget_id))
    if budget is None:
        raise _missing()
    return budget


def page(account_id: str, position: Position) -> Page[Budget]:
    return table.page(Budget, f"ACCOUNT#{account_id}", "BUDGET#", position)


def _revise(budget: Budget, fields: Mapping[str, Any]) -> Write:
    raced = Conflict("This budget was changed by another request just now. Try again.")
    revised = {**fields, "revision": budget.revision + 1}
    return writes.assign(
        budget.key, revised, when="#revision = :read", values={"read": budget.revision}, otherwise=raced
    )


def _merged(caps_micros: Mapping[str, int], rules: Mapping[str, Any]) -> dict[str, Any]:
    caps = {**caps_micros, **rules.get("caps_micros", {})}
    return {**rules, "caps_micros": {cap: micros for cap, micros in caps.items() if micros is not None}}


def _missing() -> NotFound:
    return NotFound("There is no such budget.")
