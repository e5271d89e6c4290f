"""Identify: a key becomes a caller."""

from dataclasses import dataclass
from typing import NamedTuple

from toolbooth import ids
from toolbooth.accounts import accounts, agents, keys
from toolbooth.accounts.accounts import Account
from toolbooth.accounts.agents import Agent
from toolbooth.accounts.keys import ApiKey
from toolbooth.errors import Unauthenticated
from toolbooth.ledger import wallets
from toolbooth.ledger.wallets import Wallet
from toolbooth.storage.table import Batch

MAX_REMEMBERED = 10_000


@dataclass(frozen=True)
class Caller:
    """An agent and all that decides what it may do, as it stood when the request came."""

    account: Account
    agent: Agent
    wallet: Wallet


class _Whereabouts(NamedTuple):
    account_id: str
    agent_id: str


# Only where to look is remembered, so that one round trip reads everything. What is there never is.
_whereabouts: dict[str, _Whereabouts] = {}


def identify(secret: str) -> Caller:
    key_id = keys.id_of(secret)
    where = _whereabouts.get(key_id) or _locate(secret)
    account_key = accounts.key(where.account_id)
    agent_key = agents.key(where.account_id, where.agent_id)
    wallet_key = wallets.key(where.account_id)
    batch = Batch([keys.key(key_id), account_key, agent_key, wallet_key])
    _verified(secret, batch.get(ApiKey, keys.key(key_id)))
    account = batch.require(Account, account_key)
    account.require_in_good_standing()
    return Caller(account, batch.require(Agent, agent_key), batch.require(Wallet, wallet_key))


def _locate(secret: str) -> _Whereabouts:
    api_key = _verified(secret, keys.find(secret))
    if len(_whereabouts) >= MAX_REMEMBERED:
        _whereabouts.clear()
    where = _whereabouts[api_key.id] = _Whereabouts(api_key.account_id, api_key.agent_id)
    return where


def _verified(secret: str, api_key: ApiKey | None) -> ApiKey:
    if api_key is None or not ids.matches(secret, api_key.digest):
        raise Unauthenticated("This API key is unknown or has been revoked.", code="invalid_key")
    return api_key
