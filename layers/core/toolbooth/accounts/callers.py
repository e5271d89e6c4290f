"""Identify: a key, or a connected app's token, becomes a caller."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

from toolbooth import ids
from toolbooth.accounts import accounts, agents, apps, keys
from toolbooth.accounts.accounts import Account
from toolbooth.accounts.agents import Agent
from toolbooth.accounts.apps import App, Consent
from toolbooth.accounts.keys import ApiKey
from toolbooth.accounts.members import Member
from toolbooth.budgets import budgets
from toolbooth.budgets.budgets import Budget
from toolbooth.errors import NotFound, Unauthenticated
from toolbooth.ledger import wallets
from toolbooth.ledger.wallets import Wallet
from toolbooth.storage import aws
from toolbooth.storage.records import Key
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
    let_in_by: tuple[Key, ...] = ()
    """Its key, or its app and the member who connected that. Revoking one deletes it."""

    def require_active(self) -> Self:
        self.account.require_in_good_standing()
        self.agent.require_active()
        return self


class Whereabouts(NamedTuple):
    account_id: str
    agent_id: str
    budget_id: str

    @property
    def keys(self) -> tuple[Key, Key, Key, Key, Key]:
        return (
            accounts.key(self.account_id),
            agents.key(self.account_id, self.agent_id),
            wallets.key(self.account_id),
            budgets.key(self.account_id, self.budget_id),
            subscriptions.key(self.account_id),
        )


class Visit(NamedTuple):
    """A connected app's request."""

    caller: Caller
    consent: Consent
    batch: Batch
    """Holds whatever else the door asked for."""


# Only where to look is remembered, so that one round trip reads everything. What is there never is.
_whereabouts: dict[str, Whereabouts] = {}
_apps: dict[str, tuple[Whereabouts, Consent]] = {}


@aws.hot_path()
def identify(secret: str) -> Caller:
    key_id = keys.id_of(secret)
    where = _whereabouts.get(key_id) or _locate(secret)
    batch = Batch([keys.key(key_id), *where.keys])
    _verified(secret, batch.get(ApiKey, keys.key(key_id)))
    caller = assembled(batch, where, keys.key(key_id))
    if caller.budget.id != where.budget_id:
        _whereabouts.pop(key_id, None)
    return caller.require_active()


@aws.hot_path()
def of_app(token: str | None, resource: str, also: Callable[[Consent], list[Key]] = lambda _: []) -> Visit:
    """`resource` is the path that was called, and `also` names more to read in the same round trip."""
    if not token:
        raise Unauthenticated("Sign in by OAuth, or send an agent's key as Authorization: Bearer ap_...")
    app_id = apps.id_of(token) or ""
    where, consent = _apps.get(app_id) or _locate_app(token)
    batch = Batch([apps.key(app_id), *consent.member_keys, *where.keys, *also(consent)])
    app = batch.get(App, apps.key(app_id))
    if not (app and app.accepts(token) and all(batch.get(Member, each) for each in consent.member_keys)):
        raise _bad_token()
    if consent.resource != resource:
        raise Unauthenticated(
            "This token is for another MCP server. Sign in to this one.", code="invalid_token"
        )
    caller = assembled(batch, where, app.key, *consent.member_keys)
    if caller.budget.id != where.budget_id:
        _apps.pop(app_id, None)
    return Visit(caller.require_active(), consent, batch)


@aws.hot_path()
def of_agent(account_id: str, agent_id: str) -> Caller:
    """For a door that has a credential of its own kind, and has checked it."""
    where = Whereabouts(account_id, agent_id, agents.get(account_id, agent_id).budget_id)
    return assembled(Batch(where.keys), where).require_active()


@aws.hot_path()
def require_still_active(caller: Caller) -> None:
    """For a request that has waited since it was identified."""
    account, agent = caller.account, caller.agent
    batch = Batch([account.key, agent.key, *caller.let_in_by])
    replace(
        caller, account=batch.require(Account, account.key), agent=batch.require(Agent, agent.key)
    ).require_active()
    if not all(map(batch.has, caller.let_in_by)):
        raise Unauthenticated("This key or token was revoked just now.", code="invalid_key")


def assembled(batch: Batch, where: Whereabouts, *let_in_by: Key) -> Caller:
    account_key, agent_key, wallet_key, budget_key, subscriptions_key = where.keys
    account, agent = batch.require(Account, account_key), batch.require(Agent, agent_key)
    budget = batch.get(Budget, budget_key)
    if budget is None or budget.id != agent.budget_id:  # The agent has been moved.
        try:
            budget = budgets.get(account.id, agent.budget_id)
        except NotFound:
            agent.require_active()  # Only a revoked agent outlives its budget.
            raise
    wallet = batch.require(Wallet, wallet_key)
    return Caller(account, agent, wallet, budget, batch.require(Subscriptions, subscriptions_key), let_in_by)


def _locate(secret: str) -> Whereabouts:
    api_key = _verified(secret, keys.find(secret))
    agent = agents.get(api_key.account_id, api_key.agent_id)
    if len(_whereabouts) >= MAX_REMEMBERED:
        _whereabouts.clear()
    where = _whereabouts[api_key.id] = Whereabouts(agent.account_id, agent.id, agent.budget_id)
    return where


def _locate_app(token: str) -> tuple[Whereabouts, Consent]:
    if (app := apps.of_access_token(token)) is None:
        raise _bad_token()
    agent = agents.get(app.consent.account_id, app.consent.agent_id)
    if len(_apps) >= MAX_REMEMBERED:
        _apps.clear()
    found = _apps[app.id] = Whereabouts(agent.account_id, agent.id, agent.budget_id), app.consent
    return found


def _bad_token() -> Unauthenticated:
    return Unauthenticated(
        "This token is unknown or expired, or its app was disconnected. Refresh it, or sign in again.",
        code="invalid_token",
    )


def _verified(secret: str, api_key: ApiKey | None) -> ApiKey:
    if api_key is None or not ids.matches(keys.as_issued(secret), api_key.digest):
        raise Unauthenticated("This API key is unknown or has been revoked.", code="invalid_key")
    return api_key
