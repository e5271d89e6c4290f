"""Identify: a key becomes a caller."""

from dataclasses import dataclass
from typing import NamedTuple

from toolbooth import ids
from toolbooth.accounts import accounts, agents, keys
from toolbooth.accounts.accounts import Account
from toolbooth.accounts.agents import Agent
from toolbooth.accounts.keys import ApiKey
from toolbooth.budgets import budgets
from toolbooth.budgets.budgets import Budget
from toolbooth.errors import Unauthenticated
from toolbooth.ledger import wallets
from toolbooth.ledger.wallets import Wallet
from toolbooth.storage.table import Batch
from toolbooth.webhooks import subscriptions
from toolbooth.webhooks.subscriptions import Subscriptions

MAX_REMEMBERED = 10_000


@dataclass(frozen=True)
class Caller:
    """An agent and all that decides what it may do, as it stood when the request came."""

    account: Account
    agent: Agent
    wallet: Wallet
    budget: Budget
    subscriptions: Subscriptions


class _Whereabouts(NamedTuple):
    account_id: str
    agent_id: str
    budget_id: str


# Only where to look is remembered, so that one round trip reads everything. What is there never is.
_whereabouts: dict[str, _Whereabouts] = {}


def identify(secret: str) -> Caller:
    key_id = keys.id_of(secret)
    where = _whereabouts.get(key_id) or _locate(secret)
    wanted = (
        keys.key(key_id),
        accounts.key(where.account_id),
        agents.key(where.account_id, where.agent_id),
        wallets.key(where.account_id),
        budgets.key(where.account_id, where.budget_id),
        subscriptions.key(where.account_id),
    )
    batch = Batch(wanted)
    api_key_key, account_key, agent_key, wallet_key, budget_key, subscriptions_key = wanted
    _verified(secret, batch.get(ApiKey, api_key_key))
    account, agent = batch.require(Account, account_key), batch.require(Agent, agent_key)
    account.require_in_good_standing()
    agent.require_active()
    budget = batch.get(Budget, budget_key)
    if budget is None or budget.id != agent.budget_id:  # The agent has been moved.
        _whereabouts.pop(key_id, None)
        budget = budgets.get(account.id, agent.budget_id)
    wallet = batch.require(Wallet, wallet_key)
    return Caller(account, agent, wallet, budget, batch.require(Subscriptions, subscriptions_key))


def _locate(secret: str) -> _Whereabouts:
    api_key = _verified(secret, keys.find(secret))
    agent = agents.get(api_key.account_id, api_key.agent_id)
    if len(_whereabouts) >= MAX_REMEMBERED:
        _whereabouts.clear()
    where = _whereabouts[api_key.id] = _Whereabouts(agent.account_id, agent.id, agent.budget_id)
    return where


def _verified(secret: str, api_key: ApiKey | None) -> ApiKey:
    if api_key is None or not ids.matches(secret, api_key.digest):
        raise Unauthenticated("This API key is unknown or has been revoked.", code="invalid_key")
    return api_key
