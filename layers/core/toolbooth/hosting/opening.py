"""Opening a run of an endpoint: it is rate limited, recorded, and its price is held."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from toolbooth import clock, throttle
from toolbooth.budgets.policies import Allowance
from toolbooth.calls.executors import service
from toolbooth.calls.jobs import Job
from toolbooth.calls.spenders import Spender
from toolbooth.errors import Conflict, Forbidden, RateLimited
from toolbooth.hosting import history
from toolbooth.hosting.endpoints import Endpoint
from toolbooth.hosting.history import EndpointRun
from toolbooth.hosting.progress import Task
from toolbooth.settings import settings
from toolbooth.storage import writes
from toolbooth.storage.records import Key
from toolbooth.workspaces import workspaces
from toolbooth.workspaces.toolsets import Toolset

TESTS_PER_MINUTE = 10


@dataclass(frozen=True)
class Opened:
    """A run that has been recorded, and whose price is held."""

    record: EndpointRun
    task: Task
    toolset: Toolset
    price: Job | None


def open_run(
    endpoint: Endpoint,
    given: str,
    base_url: str,
    caller_ip: str | None,
    seconds: int,
    *,
    durable_key: Callable[[str], Key] | None = None,
) -> Opened:
    """With no `caller_ip`, it is the owner's test, which pays for tokens and tools but not the price.

    `durable_key` says where a durable run of the same id will be stored, so that both are deleted as one.
    """
    is_public = endpoint.auth_mode == "public" and caller_ip is not None
    _throttle(endpoint, caller_ip, is_public=is_public)
    workspace = workspaces.find(endpoint.account_id, endpoint.workspace_id)
    if workspace is None:
        raise Conflict("This endpoint's workspace has been deleted.", code="workspace_not_found")
    allowance = Allowance(name=endpoint.id, daily_micros=endpoint.daily_limit_micros) if is_public else None
    spender = Spender(endpoint.account_id, workspace.agent_id, base_url, allowance)
    caller, price = spender.caller(), None
    record, checks = history.begin(
        endpoint, given, caller_ip or "dashboard", is_test=caller_ip is None, seconds=seconds
    )
    if durable_key:
        record = record.but(dependents=durable_key(record.id).pk)
    if endpoint.price_micros and caller_ip:
        ref = f"run:{endpoint.slug}"
        draft = service.draft_job(caller, ref, seconds=seconds, price_micros=endpoint.price_micros)
        order = replace(spender.order(ref, None, None), guards=(*checks, writes.create(record)))
        try:
            price, _ = service.start(draft, order, caller)
        except Forbidden as refusal:  # The kill switch can stop it just after its record was stored.
            history.end(record, None, None, refusal.message)
            raise
    else:
        writes.commit(*checks, writes.create(record))
    task = Task(
        brain=endpoint.brain,
        system=endpoint.system_prompt,
        output_format=endpoint.output_format,
        output_schema=endpoint.output_schema,
        max_tool_calls=endpoint.max_tool_calls,
    )
    previews_public = endpoint.auth_mode == "public" and caller_ip is None
    toolset = Toolset(spender, workspace.tools, workspace.servers, previews_public=previews_public)
    return Opened(record, task, toolset, price)


def _throttle(endpoint: Endpoint, caller_ip: str | None, *, is_public: bool) -> None:
    try:
        if caller_ip is None:
            throttle.spend(
                "tests", f"of endpoints {endpoint.account_id}", limit=TESTS_PER_MINUTE, window_ms=clock.MINUTE
            )
        elif is_public:
            throttle.spend(
                "runs",
                f"{endpoint.id} {caller_ip}",
                limit=settings().public_runs_per_minute,
                window_ms=clock.MINUTE,
            )
    except RateLimited as refusal:
        raise RateLimited(f"Rate limited. {refusal.message}", **refusal.details) from None
