"""Settle: one transaction makes a job final and ends its hold.

It applies only while the job is pending. So of an answer, a callback, a timeout and the sweeper, exactly
one settles a job, and the others change nothing.
"""

from collections.abc import Sequence
from contextlib import suppress

from toolbooth import clock, money, telemetry
from toolbooth.budgets import policies, warnings
from toolbooth.budgets.caps import BudgetChanged
from toolbooth.calls.jobs import Job
from toolbooth.calls.outcomes import MAX_ERROR_LENGTH, Failed, Failure, Result, Succeeded
from toolbooth.calls.places import Places
from toolbooth.catalog.health import Counts
from toolbooth.errors import Unavailable
from toolbooth.ledger.holds import Charge
from toolbooth.ledger.wallets import LaneRefused, WalletChanged
from toolbooth.settings import settings
from toolbooth.storage import aws, writes
from toolbooth.storage.aws import Contended
from toolbooth.storage.payloads import Payload
from toolbooth.storage.writes import Stale, Write
from toolbooth.webhooks import outbox
from toolbooth.webhooks.deliveries import Delivery

_TIMEOUTS = {Failure.PROVIDER_TIMEOUT, Failure.CALLER_TIMEOUT, Failure.INTERRUPTED}
_NEVER_PAID = {Failure.UNPAID, Failure.INTERRUPTED}
_PROVIDERS_FAULTS = {Failure.PROVIDER_ERROR, Failure.PROVIDER_TIMEOUT}


@aws.hot_path()
def settle(job: Job, result: Result, *, also: Sequence[Write] = ()) -> Job:
    """The job as it ended, which is not by `result` if someone else settled it first.

    A job that succeeds before its payment has settled stays pending, with its output withheld. Once the
    payment has settled, that output stands, whatever `result` is.
    """
    while job.status == "pending":
        try:
            if not job.awaits_payment:
                final = _succeeded(job, job.withheld) if job.withheld else _finished(job, result)
                return _commit(job, final, also)
            if isinstance(result, Failed) and (job.withheld is None or result.failure in _NEVER_PAID):
                return _commit(job, _finished(job, result), also)
            if isinstance(result, Failed) or job.withheld:
                return job
            waiting = job.but(withheld=Payload.store(result.output, job.id), stage=job.stage + 1)
            writes.commit(while_pending(waiting, read=job))
        except Stale as lost:
            job = Job.from_item(lost.item or {})
        else:
            return waiting
    return job


def while_pending(job: Job, *, read: Job) -> Write:
    unchanged = "#status = :pending AND (attribute_not_exists(#stage) OR #stage = :stage)"
    return writes.put(job, when=unchanged, values={"pending": "pending", "stage": read.stage})


def _commit(job: Job, final: Job, also: Sequence[Write]) -> Job:
    final = final.but(
        finished_ms=clock.now_ms(), hold=None, output_schema=None, withheld=None, claims=[], meters=[]
    )
    meters = [policies.give_back(meter, final.refund_micros) for meter in job.meters if final.refund_micros]
    by_kind = [*job.work.on_ending(job, final), *job.billing.on_ending(job, final)]
    rest = [while_pending(final, read=job), *meters, *by_kind, *also]
    places = Places(job, final, _counts(final))
    for _ in aws.attempts("settle"):
        try:
            outbox.commit(_announcements(final), *rest, *places.plan(), yielding=True)
            break
        except (WalletChanged, BudgetChanged, LaneRefused, Contended) as obstacle:
            places.avoid(obstacle)
    _report(final)
    if places.may_warn and job.budget_id:
        with suppress(Unavailable):  # The sweeper would do it too.
            warnings.catch_up(job.account_id, job.budget_id, job.created_ms)
    return final


def _finished(job: Job, result: Result) -> Job:
    if isinstance(result, Succeeded):
        if result.cost_micros is not None and job.price_is_maximum and job.billing.pays_in_part:
            job = job.but(cost_micros=min(money.whole_steps(result.cost_micros), job.price_micros))
        return _succeeded(job, Payload.store(result.output, job.id, brief=job.billing.is_brief))
    charged = result.failure is job.work.callers_fault and job.hold is not None and not job.price_is_maximum
    return job.but(
        status="timeout" if result.failure in _TIMEOUTS else "failed",
        failure=result.failure,
        error=result.error[:MAX_ERROR_LENGTH],
        failed_reply=result.reply,
        charge=_charge(job, settings().caller_fault_percent if charged else 0),
    )


def _succeeded(job: Job, output: Payload) -> Job:
    return job.but(status="success", output=output, charge=_charge(job, 100))


def _charge(job: Job, percent: int) -> Charge:
    return job.billing.charge(job.work.due(job, percent))


def _announcements(job: Job) -> list[Delivery]:
    if job.audience is None:
        return []
    return job.audience.tell(
        job_id=job.id,
        agent_id=job.agent_id,
        tool=job.tool_ref,
        status=job.status,
        error=job.error,
        charged_usd=money.format_usd(job.charge.micros),
    )


def _counts(job: Job) -> Counts | None:
    succeeded = job.status == "success"
    counts = Counts(
        calls=1,
        successes=int(succeeded),
        faults=int(job.failure in _PROVIDERS_FAULTS),
        success_ms=(job.latency_ms or 0) if succeeded else 0,
        interruptions=int(job.failure is Failure.INTERRUPTED),
        earned_micros=job.charge.provider_micros,
        fee_micros=job.charge.fee_micros,
    )
    return None if job.failure is Failure.REFUSED else job.billing.counted(job, counts)


def _report(job: Job) -> None:
    telemetry.note(job_id=job.id, tool=job.tool_ref, job_status=job.status, charged_micros=job.charge.micros)
    telemetry.measure(Calls=1, FailedCalls=int(job.status != "success"), CallLatencyMs=job.latency_ms or 0)
