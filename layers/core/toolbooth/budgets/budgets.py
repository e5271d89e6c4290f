"""Budgets. Every agent spends from one."""

from toolbooth.errors import NotFound
from toolbooth.storage import table
from toolbooth.storage.records import Key, Record


class Budget(Record):
    id: str
    account_id: str
    name: str

    @property
    def key(self) -> Key:
        return key(self.account_id, self.id)


def key(account_id: str, budget_id: str) -> Key:
    return Key(f"ACCOUNT#{account_id}", f"BUDGET#{budget_id}")


def get(account_id: str, budget_id: str) -> Budget:
    budget = table.get(Budget, key(account_id, budget_id))
    if budget is None:
        raise NotFound("There is no such budget.")
    return budget
