"""Accounts, agents and keys, as their owner sees them."""

from typing import Self

from toolbooth import ids
from toolbooth.accounts.accounts import Account
from toolbooth.accounts.agents import Agent
from toolbooth.accounts.keys import ApiKey
from toolbooth.web.wire import Time, View


class AccountView(View):
    id: str
    username: str
    email: str
    admin: bool
    suspended: bool
    created_at: Time

    @classmethod
    def of(cls, account: Account) -> Self:
        return cls(**dict(account), created_at=ids.made_ms(account.id))


class AgentView(View):
    id: str
    uid: str
    name: str
    budget_id: str
    status: str
    created_at: Time

    @classmethod
    def of(cls, agent: Agent) -> Self:
        return cls(**dict(agent), created_at=ids.made_ms(agent.id))


class AgentReply(View):
    agent: AgentView


class KeyView(View):
    id: str
    name: str
    hint: str
    created_at: Time

    @classmethod
    def of(cls, api_key: ApiKey) -> Self:
        return cls(**dict(api_key), created_at=api_key.created_ms)


class TokenReply(View):
    token: str
