"""The executor for the built-in tools that keep an agent's memory."""

from collections.abc import Callable
from typing import Any

from toolbooth import jsontext
from toolbooth.accounts import memories
from toolbooth.calls.executors.builtin import Builtin, outcome_of
from toolbooth.calls.jobs import Job
from toolbooth.calls.kinds import EXECUTORS
from toolbooth.calls.orders import Order
from toolbooth.calls.outcomes import Failed, Failure, Result
from toolbooth.errors import Invalid, Unavailable
from toolbooth.paging import Position

Json = dict[str, Any]


class Memory(Builtin):
    kind = "memory"

    def _result(self, job: Job, order: Order) -> Result:
        tool = _TOOLS[self._listing.slug]
        try:
            return outcome_of(lambda: jsontext.dumps(tool(job, order.input.value)), self._listing)
        except Unavailable:
            return Failed(Failure.PROVIDER_ERROR, "The memory is busy, and may have changed. Call again.")


EXECUTORS.add(Memory)


def _set(job: Job, given: Json) -> Json:
    replaced = memories.put(job.account_id, job.agent_id, given["key"], jsontext.dumps(given["value"]))
    return {"key": given["key"], "replaced": replaced}


def _get(job: Job, given: Json) -> Json:
    found = memories.get(job.agent_id, given["key"])
    return {
        "key": given["key"],
        "found": bool(found),
        "value": jsontext.verbatim(found.value if found else None),
    }


def _list(job: Job, given: Json) -> Json:
    position = Position(given.get("cursor"), int(given.get("limit", 100)))
    page, usage = memories.page(job.agent_id, given.get("prefix", ""), position), memories.usage(job.agent_id)
    return {
        "keys": [each.name for each in page.items],
        "next_cursor": page.next_cursor,
        "used_keys": usage.used_keys,
        "max_keys": memories.MAX_KEYS,
        "used_bytes": usage.used_bytes,
        "max_bytes": memories.MAX_BYTES,
    }


def _delete(job: Job, given: Json) -> Json:
    if ("key" in given) == given.get("all", False):
        raise Invalid("Send either a key, or all: true to delete every key.")
    deleted = memories.delete(job.agent_id, given["key"]) if "key" in given else memories.clear(job.agent_id)
    return {"deleted": int(deleted)}


_TOOLS: dict[str, Callable[[Job, Json], Json]] = {
    "memory-set": _set,
    "memory-get": _get,
    "memory-list": _list,
    "memory-delete": _delete,
}
