"""How a run ends: by its last step, by a failure, by being cancelled, or as its executions keep dying."""

from contextlib import suppress

from toolbooth import clock, ids, jsontext, telemetry
from toolbooth.budgets import approvals
from toolbooth.calls import jobs
from toolbooth.errors import Conflict
from toolbooth.hosting import history
from toolbooth.hosting.history import EndpointRun
from toolbooth.storage import table, writes
from toolbooth.storage.payloads import Payload
from toolbooth.storage.records import Key
from toolbooth.storage.writes import Stale, Write
from toolbooth.webhooks import outbox, subscriptions
from toolbooth.webhooks.deliveries import Callback, Delivery
from toolbooth.webhooks.subscriptions import Event
from toolbooth.workflows import reports, runs
from toolbooth.workflows.runs import Run, Status, StepState

MAX_RESTARTS = 3


def end(run: Run, status: Status, *also: Write, code: str | None = None, message: str | None = None) -> Run:
    """The status and its callback are one transaction. It raises `Stale` if the run has changed."""
    run = run.but(
        status=status, error_code=code, error_message=message and message[:1000], completed_ms=clock.now_ms()
    )
    run = run.but(
        response=run.response if status == "succeeded" else None,
        delivery_id=ids.new_id() if run.callback_url else None,
    )
    run, write = run.revised()
    if run.endpoint_run:
        _end_endpoint_run(run, run.endpoint_run)
    told = [] if run.endpoint_run else _announcements(run)  # An endpoint's history announces its own.
    outbox.commit([*_callbacks(run), *told], write, *also)
    telemetry.note(run_id=run.id, run_status=status)
    state = table.get(StepState, runs.step_key(run.id, run.step))
    # Only an approval step's is withdrawn. A call's approval may be another run's too.
    if state and state.type == "approval" and state.approval_id:
        approvals.withdraw(run.account_id, state.approval_id)
    return run


def cancel(run: Run) -> Run:
    """Cancelling twice is as cancelling once."""
    while run.completed_ms is None:
        try:
            run = end(run, "cancelled", code="cancelled", message="The run was cancelled.")
        except Stale:
            run = runs.get(run.account_id, run.id)
    if run.status != "cancelled":
        raise Conflict(f"This run has already {run.status}.", code="run_finished")
    return run


def sweep(key: Key) -> None:
    """Its execution has not been heard from. Start another, which takes up where that left off."""
    run = table.get(Run, key)
    if run is None or run.completed_ms is not None or run.overdue_ms > clock.now_ms():
        return
    with suppress(Stale):
        if run.restarts >= MAX_RESTARTS:
            telemetry.measure(Faults=1)
            end(run, "failed", code="interrupted", message="The run kept being interrupted on our side.")
        else:
            hand_over(run.but(restarts=run.restarts + 1))


def hand_over(run: Run) -> None:
    run, write = run.but(generation=run.generation + 1, overdue_ms=clock.now_ms() + runs.GRACE_MS).revised()
    writes.commit(write)
    runs.execute(run)


def _callbacks(run: Run) -> list[Delivery]:
    if run.delivery_id is None:
        return []
    body = jsontext.dumps(reports.of(run).model_dump())
    return [
        Delivery(
            id=run.delivery_id,
            account_id=run.account_id,
            webhook_id=f"callbacks of {run.workflow_id}",
            event=Event.RUN_FINISHED,
            callback=Callback(url=run.callback_url, signing=run.signing, body=Payload.store(body, run.id)),
            next_attempt_ms=clock.now_ms(),
        )
    ]


def _announcements(run: Run) -> list[Delivery]:
    audience = subscriptions.get(run.account_id).audience(Event.RUN_FINISHED)
    return audience.tell(
        run_id=run.id, workflow_id=run.workflow_id, status=run.status, error=run.error_message
    )


def _end_endpoint_run(run: Run, key: Key) -> None:
    """First, and safe to repeat, so that a crash before the run's own end skips none of it."""
    record = table.get(EndpointRun, key)
    price = jobs.get(run.price_job_id) if run.price_job_id else None
    history.end(record, price, runs.progress(run), run.error_message)
