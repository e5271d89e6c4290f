"""An endpoint's runs. One is recorded as it starts, so that even a crash leaves it on the list."""

from contextlib import suppress
from typing import Literal

from toolbooth import clock, ids
from toolbooth.calls.jobs import Job
from toolbooth.calls.outcomes import Failed, Failure, Succeeded
from toolbooth.calls.settlement import settle
from toolbooth.errors import NotFound
from toolbooth.hosting.endpoints import Endpoint
from toolbooth.hosting.progress import Called, Progress
from toolbooth.paging import Page, Position
from toolbooth.storage import table, writes
from toolbooth.storage.records import Filing, Key, Record, due, retained
from toolbooth.storage.writes import Stale, Write
from toolbooth.webhooks import outbox, subscriptions
from toolbooth.webhooks.subscriptions import Event

KEPT_LENGTH = 4000
"""Of an input or an output, so that a hundred fit in a page."""


class EndpointRun(Record):
    id: str
    partition: str
    account_id: str
    endpoint_id: str
    caller_ip: str
    is_test: bool
    created_ms: int
    overdue_ms: int
    input: str
    dependents: str | None = None
    """The partition of the durable run that does the work, in async mode."""

    status: Literal["running", "success", "error"] = "running"
    finished_ms: int | None = None
    output: str | None = None
    error: str | None = None
    calls: list[Called] = []
    tokens_input: int = 0
    tokens_output: int = 0
    model_micros: int | None = None
    warnings: list[str] = []

    @property
    def key(self) -> Key:
        return Key(self.partition, f"ENDPOINT_RUN#{self.id}")

    @property
    def filing(self) -> Filing:
        if self.finished_ms is None:
            return due(self.key, self.overdue_ms)
        return retained(self.finished_ms)


def begin(
    endpoint: Endpoint, given: str, caller_ip: str, *, is_test: bool, seconds: int
) -> tuple[EndpointRun, list[Write]]:
    now_ms = clock.now_ms()
    run = EndpointRun(
        id=ids.prefixed("run_"),
        partition=endpoint.runs_partition,
        account_id=endpoint.account_id,
        endpoint_id=endpoint.id,
        caller_ip=caller_ip,
        is_test=is_test,
        created_ms=now_ms,
        overdue_ms=now_ms + seconds * clock.SECOND + clock.MINUTE,
        input=_cut(given),
    )
    return run, [writes.check(endpoint.key, otherwise=NotFound("Agent endpoint not found or not active"))]


def end(run: EndpointRun | None, price: Job | None, progress: Progress | None, error: str | None) -> None:
    """Charge or release its price, and record how it ended. A deleted endpoint's run has no record."""
    if price:
        settle(price, Failed(Failure.PROVIDER_ERROR, error) if error else Succeeded("null"))
    if run is None:
        return
    ended = run.but(status="error" if error else "success", error=error, finished_ms=clock.now_ms())
    if progress:
        counts = {
            name: getattr(progress, name)
            for name in ("calls", "tokens_input", "tokens_output", "model_micros", "warnings")
        }
        ended = ended.but(**counts, output=None if error else _cut(progress.answer))
    audience = subscriptions.get(run.account_id).audience(Event.RUN_FINISHED)
    told = audience.tell(run_id=run.id, endpoint_id=run.endpoint_id, status=ended.status, error=error)
    with suppress(Stale):  # It has been ended already, or deleted with its endpoint.
        outbox.commit(told, writes.put(ended, when="#status = :running", values={"running": "running"}))


def sweep(key: Key) -> None:
    if (run := table.get(EndpointRun, key)) and run.status == "running":
        end(run, None, None, "The run was interrupted on our side.")


def page(endpoint: Endpoint, position: Position) -> Page[EndpointRun]:
    return table.page(EndpointRun, endpoint.runs_partition, "ENDPOINT_RUN#", position)


def _cut(text: str) -> str:
    return text if len(text) <= KEPT_LENGTH else f"{text[:KEPT_LENGTH]}... [{len(text):,} characters]"
