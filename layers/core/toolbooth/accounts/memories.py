"""An agent's memory: JSON values by key, within a quota.

An entry and the agent's totals change in one transaction, so no race can pass the quota or miscount it.
"""

from contextlib import suppress

from toolbooth.accounts import agents
from toolbooth.errors import Invalid
from toolbooth.jsontext import MEGABYTE
from toolbooth.paging import Page, Position
from toolbooth.storage import aws, table, writes
from toolbooth.storage.records import Key, Record
from toolbooth.storage.writes import Stale, Write

MAX_KEYS = 1000
MAX_BYTES = MEGABYTE
MAX_KEY_BYTES = 256
MAX_VALUE_BYTES = 64 * 1024

_DELETED_AT_ONCE = 50


class Memory(Record):
    agent_id: str
    name: str
    value: str
    """JSON text."""
    size: int
    """The bytes of its name and its value."""

    @property
    def key(self) -> Key:
        return _key(self.agent_id, self.name)

    @property
    def format(self) -> int:
        return 2


class MemoryUsage(Record):
    agent_id: str
    used_keys: int = 0
    used_bytes: int = 0

    @property
    def key(self) -> Key:
        return Key(agents.memory_partition(self.agent_id), "USAGE")

    @property
    def format(self) -> int:
        return 2


def get(agent_id: str, name: str) -> Memory | None:
    return table.get(Memory, _key(agent_id, name))


def put(account_id: str, agent_id: str, name: str, value: str) -> bool:
    """Whether it replaced a value."""
    if (size := len(value.encode())) > MAX_VALUE_BYTES:
        raise Invalid(f"value has {size:,} bytes as JSON, and the limit is {MAX_VALUE_BYTES:,}.")
    new = Memory(agent_id=agent_id, name=name, value=value, size=len(name.encode()) + size)
    # Or a call that was under way could leave something behind the purge.
    alive = writes.check(
        agents.key(account_id, agent_id),
        when="#status <> :revoked",
        values={"revoked": "revoked"},
        otherwise=Invalid("This agent has been revoked by its owner."),
    )
    for _ in aws.attempts("remember"):
        with suppress(Stale):
            if old := get(agent_id, name):
                write = writes.put(new, when="#size = :read", values={"read": old.size})
                writes.commit(alive, write, _count(agent_id, 0, new.size - old.size))
            else:
                writes.commit(alive, writes.create(new), _count(agent_id, 1, new.size))
            return old is not None
    raise AssertionError("`attempts` ends only by raising")


def delete(agent_id: str, name: str) -> bool:
    for _ in aws.attempts("forget"):
        with suppress(Stale):
            if old := get(agent_id, name):
                _delete(agent_id, [old])
            return old is not None
    raise AssertionError("`attempts` ends only by raising")


def clear(agent_id: str) -> int:
    """How many keys it deleted. One that is saved meanwhile may stay."""
    deleted, position = 0, Position(limit=_DELETED_AT_ONCE)
    while True:
        found = page(agent_id, "", position)
        try:
            _delete(agent_id, found.items)
            deleted += len(found.items)
        except Stale:
            deleted += sum(delete(agent_id, each.name) for each in found.items)
        if found.next_cursor is None:
            return deleted
        position = Position(found.next_cursor, _DELETED_AT_ONCE)


def page(agent_id: str, prefix: str, position: Position) -> Page[Memory]:
    start = _key(agent_id, prefix, "prefix")
    if len(start.sk + (position.cursor or "")) > len(_key(agent_id, "x" * MAX_KEY_BYTES).sk):
        raise Invalid("cursor is not one that this prefix gave.")
    return table.page(Memory, *start, position, newest_first=False)


def usage(agent_id: str) -> MemoryUsage:
    empty = MemoryUsage(agent_id=agent_id)
    return table.get(MemoryUsage, empty.key) or empty


def _delete(agent_id: str, doomed: list[Memory]) -> None:
    if doomed:
        deletions = (
            writes.delete(each.key, when="#size = :read", values={"read": each.size}) for each in doomed
        )
        writes.commit(*deletions, _count(agent_id, -len(doomed), -sum(each.size for each in doomed)))


def _count(agent_id: str, keys: int, size: int) -> Write:
    return writes.count(
        MemoryUsage(agent_id=agent_id),
        {"used_keys": keys, "used_bytes": size},
        when=f"{writes.ABSENT} OR (#used_keys <= :key_room AND #used_bytes <= :byte_room)",
        values={"key_room": MAX_KEYS - keys, "byte_room": MAX_BYTES - size},
        otherwise=Invalid(
            f"This would exceed the agent's quota of {MAX_KEYS:,} keys and {MAX_BYTES:,} bytes. "
            "Make room with memory-delete."
        ),
    )


def _key(agent_id: str, name: str, field: str = "key") -> Key:
    """In hex, which keeps the order and the prefixes of any text, and sorts before `table.LAST`."""
    if (size := len(name.encode())) > MAX_KEY_BYTES:
        raise Invalid(f"{field} has {size} bytes as UTF-8, and the limit is {MAX_KEY_BYTES}.")
    return Key(agents.memory_partition(agent_id), f"MEMORY#{name.encode().hex()}")
