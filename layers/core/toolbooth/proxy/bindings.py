"""Bindings: which credential an agent uses for a provider. Disabling one is the kill switch's first tier."""

from collections.abc import Mapping
from typing import Any

from toolbooth.accounts.agents import Agent
from toolbooth.errors import Invalid, NotFound, blaming
from toolbooth.paging import Page, Position
from toolbooth.proxy import upstreams
from toolbooth.storage import table, writes
from toolbooth.storage.records import Key, Record
from toolbooth.vault import credentials


class Binding(Record):
    account_id: str
    agent_id: str
    provider: str
    credential_id: str
    enabled: bool = True
    price_micros: int | None = None
    """What a `spend` call counts as, when its cost is not known."""
    max_tokens: int | None = None
    """The limit on a model's reply, for a request that sets none."""

    @property
    def key(self) -> Key:
        return key(self.account_id, self.agent_id, self.provider)


def key(account_id: str, agent_id: str, provider: str) -> Key:
    return Key(f"ACCOUNT#{account_id}", f"BINDING#{agent_id}#{provider}")


def put(agent: Agent, provider: str, changes: Mapping[str, Any]) -> Binding:
    """What is not named stays. Disabling checks nothing, so that it always works."""
    where = key(agent.account_id, agent.id, provider)
    before = table.get(Binding, where)
    only_disables = (
        before and changes.get("enabled") is False and changes.get("credential_id") == before.credential_id
    )
    if "credential_id" in changes and not only_disables:
        upstream = upstreams.get(agent.account_id, provider)
        with blaming("credential_id"):
            upstream.base(credentials.get(agent.account_id, changes["credential_id"]))
    if before:
        if changes:
            writes.commit(writes.assign(where, changes, otherwise=_missing()))
        return before.but(**changes)
    if "credential_id" not in changes:
        raise Invalid("credential_id is required for a new binding.", field="credential_id")
    binding = Binding(account_id=agent.account_id, agent_id=agent.id, provider=provider, **changes)
    writes.commit(writes.put(binding))
    return binding


def delete(agent: Agent, provider: str) -> None:
    writes.commit(writes.delete(key(agent.account_id, agent.id, provider), otherwise=_missing()))


def page(agent: Agent, position: Position) -> Page[Binding]:
    return table.page(
        Binding, f"ACCOUNT#{agent.account_id}", f"BINDING#{agent.id}#", position, newest_first=False
    )


def _missing() -> NotFound:
    return NotFound("This agent has no binding for that vendor.")
