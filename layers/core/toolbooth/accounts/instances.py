"""Instances: one running copy of an agent, or one conversation. They label jobs, and are not stored."""

import re
import secrets

from toolbooth import ids
from toolbooth.storage.records import Value

_MINTED = re.compile(r"inst_([0-9a-f]{16})[0-9a-f]{24}")


class Instance(Value):
    id: str
    metadata: str | None = None
    """JSON text."""


def resume(agent_id: str, given_id: str | None, metadata: str | None = None) -> Instance:
    """An id that we minted is bound to its agent: another agent that sends it gets a new one instead."""
    minted = _MINTED.fullmatch(given_id or "")
    if given_id is None or (minted and given_id != _bound(agent_id, minted[1])):
        given_id = _bound(agent_id, secrets.token_hex(8))
    return Instance(id=given_id, metadata=metadata)


def _bound(agent_id: str, nonce: str) -> str:
    return f"inst_{nonce}{ids.digest(agent_id + nonce)[:24]}"
