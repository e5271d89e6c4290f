"""Services: paid work that is not a listed tool, such as a model's turn or a proxied call.

Each is a job, reserved and settled like any other. Nobody earns from it but the platform.
"""

from toolbooth import ids, money
from toolbooth.accounts.callers import Caller
from toolbooth.calls import idempotency, reservation
from toolbooth.calls.jobs import Job
from toolbooth.calls.kinds import EXECUTORS, Work
from toolbooth.calls.orders import Order
from toolbooth.errors import Refusal
from toolbooth.ledger.holds import Charge

REMOTE_TOOL = "mcp:"
"""Starts the `tool_ref` of a call to a workspace's remote MCP server."""


class Service(Work):
    """Whoever reserves one does the work, so it has no `run`."""

    kind = "service"
    is_tool = False
    is_sold = False

    @classmethod
    def may_keep_input(cls, job: Job) -> bool:
        """A proxied request and a model's prompt are never kept."""
        return job.tool_ref.startswith(REMOTE_TOOL)

    @classmethod
    def wait_seconds(cls, job: Job) -> int:
        return job.timeout_seconds

    @classmethod
    def due(cls, job: Job, percent: int) -> Charge:
        """What was used is paid for even if the work then failed, but never past its hold."""
        used = money.percent_of(job.price_micros, percent) if job.cost_micros is None else job.cost_micros
        return Charge(fee_micros=min(job.price_micros, used))


EXECUTORS.add(Service)


def draft_job(
    caller: Caller, ref: str, *, seconds: int, price_micros: int = 0, caps_only: bool = False
) -> Job:
    """`ref` is like `model:gpt-4o`. After `seconds`, the sweeper takes the job for dead."""
    return Job(
        id=ids.new_id(),
        account_id=caller.account.id,
        agent_id=caller.agent.id,
        provider_id="",
        tool_id=ref,
        tool_ref=ref,
        price_micros=price_micros,
        timeout_seconds=seconds,
        usual_timeout_seconds=seconds,
        callback_digest="",
        caps_only=caps_only,
    )


def start(job: Job, order: Order, caller: Caller) -> tuple[Job, bool]:
    """The reserved job and True, or else the job that this same order made before."""
    try:
        return reservation.reserve(job, order, caller, needs_approval=False)[0], True
    except Refusal:
        if earlier := idempotency.earlier_job(order, caller.agent.id):
            return earlier, False
        raise
