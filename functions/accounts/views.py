"""Accounts, agents and keys, as their owner sees them."""

from typing import Annotated, Self

from pydantic import Field

from toolbooth import ids
from toolbooth.accounts.accounts import Account
from toolbooth.accounts.agents import Agent
from toolbooth.accounts.keys import ApiKey
from toolbooth.budgets import policies
from toolbooth.web.wire import Time, Usd, View

Code = Annotated[str, Field(max_length=64, description="From an authenticator app, or a recovery code.")]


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


class PolicyView(View):
    mode: str
    max_calls: int | None
    max_usd: Usd | None
    window: str | int


class AgentView(View):
    id: str
    uid: str
    name: str
    budget_id: str
    status: str
    attested: bool
    policy: dict[str, PolicyView]
    created_at: Time

    @classmethod
    def of(cls, agent: Agent) -> Self:
        in_force = {name: agent.policy_for(name) for name in policies.CLASSES}
        policy = {name: PolicyView(**dict(each), max_usd=each.max_micros) for name, each in in_force.items()}
        return cls(**dict(agent) | {"policy": policy}, created_at=ids.made_ms(agent.id))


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
