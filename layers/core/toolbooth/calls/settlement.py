"""Settle: one transaction makes a job final and ends its hold.

It applies only while the job is pending. So of an answer, a callback, a timeout and the sweeper, exactly
one settles a job, and the others change nothing.
"""

from toolbooth import clock, money, telemetry
from toolbooth.budgets import caps, usage
from toolbooth.budgets.caps import BudgetChanged
from toolbooth.calls.jobs import Job
from toolbooth.calls.outcomes import MAX_ERROR_LENGTH, Failure, Result, Succeeded
from toolbooth.catalog.health import Counts
from toolbooth.earnings import tallies
from toolbooth.earnings.tallies import Tally
from toolbooth.ledger import holds
from toolbooth.ledger.holds import Charge
from toolbooth.ledger.wallets import WalletChanged
from toolbooth.settings import settings
from toolbooth.storage import writes
from toolbooth.storage.payloads import Payload
from toolbooth.storage.writes import Stale, Write
from toolbooth.webhooks import outbox
from toolbooth.webhooks.deliveries import Delivery

_TIMEOUTS = {Failure.PROVIDER_TIMEOUT, Failure.CALLER_TIMEOUT, Failure.INTERRUPTED}
_PROVIDERS_FAULTS = {Failure.PROVIDER_ERROR, Failure.PROVIDER_TIMEOUT}


def settle(job: Job, result: Result) -> Job:
    """The job as it ended, which is not by `result` if someone else settled it first."""
    final, wallet = _finished(job, result), None
    cap_refund = _cap_refund(final)
    while True:
        postings = holds.end(job.hold, job.id, final.charge, wallet) if job.hold else []
        try:
            outbox.commit(
                _announcements(final), while_pending(final), *postings, *cap_refund, *_counts(final)
            )
        except Stale as lost:
            return Job.from_item(lost.item or {})
        except WalletChanged as changed:  # A grant that the hold drew on has been closed.
            wallet = changed.wallet
        except BudgetChanged:  # The budget has been deleted.
            cap_refund = []
        else:
            _report(final)
            return final


def while_pending(job: Job) -> Write:
    return writes.put(job, when="#status = :pending", values={"pending": "pending"})


def _finished(job: Job, result: Result) -> Job:
    job = job.but(finished_ms=clock.now_ms(), hold=None, output_schema=None)
    if isinstance(result, Succeeded):
        return job.but(
            status="success", output=Payload.store(result.output, job.id), charge=_charge(job, 100)
        )
    return job.but(
        status="timeout" if result.failure in _TIMEOUTS else "failed",
        failure=result.failure,
        error=result.error[:MAX_ERROR_LENGTH],
        charge=_charge(
            job, settings().caller_fault_percent if result.failure is Failure.REJECTED_INPUT else 0
        ),
    )


def _charge(job: Job, percent: int) -> Charge:
    micros = money.percent_of(job.price_micros, percent, step_micros=money.PRICE_STEP_MICROS)
    # Calling one's own tool earns nothing: it would turn free credit into cash.
    fee_percent = 100 if job.account_id == job.provider_id else settings().platform_fee_percent
    fee_micros = money.percent_of(micros, fee_percent)
    return Charge(provider_micros=micros - fee_micros, fee_micros=fee_micros)


def _cap_refund(job: Job) -> list[Write]:
    if not (job.budget_id and job.refund_micros):
        return []
    return [caps.give_back(job.account_id, job.budget_id, job.refund_micros, job.created_ms)]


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


def _counts(job: Job) -> list[Write]:
    if job.trial:
        return []
    succeeded = job.status == "success"
    counts = Counts(
        calls=1,
        successes=int(succeeded),
        faults=int(job.failure in _PROVIDERS_FAULTS),
        success_ms=(job.latency_ms or 0) if succeeded else 0,
        earned_micros=job.charge.provider_micros,
    )
    tally = Tally(payer_id=job.account_id, provider_id=job.provider_id, tool_id=job.tool_id)
    spent = usage.add(
        job.account_id, job.agent_id, job.tool_ref, started_ms=job.created_ms, micros=job.charge.micros
    )
    return [tallies.add(tally, counts), spent]


def _report(job: Job) -> None:
    telemetry.note(job_id=job.id, tool=job.tool_ref, job_status=job.status, charged_micros=job.charge.micros)
    telemetry.measure(Calls=1, FailedCalls=int(job.status != "success"), CallLatencyMs=job.latency_ms or 0)
