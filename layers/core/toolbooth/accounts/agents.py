"""Agents: the identities that spend. Each belongs to an account, and draws on one of its budgets."""

import secrets
from typing import Literal

from toolbooth import ids
from toolbooth.accounts import keys
from toolbooth.accounts.accounts import Account
from toolbooth.budgets import budgets
from toolbooth.errors import NotFound
from toolbooth.paging import Page, Position
from toolbooth.storage import table, writes
from toolbooth.storage.records import Key, Record


class Agent(Record):
    id: str
    uid: str
    account_id: str
    name: str
    budget_id: str
    status: Literal["active"] = "active"

    @property
    def key(self) -> Key:
        return key(self.account_id, self.id)


def key(account_id: str, agent_id: str) -> Key:
    return Key(f"ACCOUNT#{account_id}", f"AGENT#{agent_id}")


def new(account_id: str, name: str, budget_id: str) -> Agent:
    uid = f"0x{secrets.token_hex(32)}"
    return Agent(id=ids.new_id(), uid=uid, account_id=account_id, name=name, budget_id=budget_id)


def create(account: Account, name: str, budget_id: str | None) -> tuple[Agent, str]:
    """The agent, and its first key."""
    budget = budgets.get(account.id, budget_id or account.default_budget_id)
    agent = new(account.id, name, budget.id)
    api_key, secret = keys.new(account.id, agent.id)
    writes.commit(writes.create(agent), writes.create(api_key))
    return agent, secret


def get(account_id: str, agent_id: str) -> Agent:
    agent = table.get(Agent, key(account_id, agent_id))
    if agent is None:
        raise NotFound("There is no such agent.")
    return agent


def page(account_id: str, position: Position) -> Page[Agent]:
    return table.page(Agent, f"ACCOUNT#{account_id}", "AGENT#", position)
