"""A provider's late answer to a job that it accepted."""

from dataclasses import replace
from typing import Any

from toolbooth import clock, ids, jsontext
from toolbooth.calls import jobs
from toolbooth.calls.jobs import Job
from toolbooth.calls.outcomes import MAX_ERROR_LENGTH, Failed, Failure, Result, Succeeded
from toolbooth.calls.results import checked_output, timed_out
from toolbooth.calls.settlement import settle
from toolbooth.catalog import listings
from toolbooth.errors import Conflict, Unauthenticated, Unprocessable
from toolbooth.jsontext import Document


def authenticate(job_id: str, token: str) -> Job:
    job = jobs.get(job_id)
    if not ids.matches(token, job.callback_digest):
        raise Unauthenticated(
            "Send the job's own token in the X-AgentPatch-Callback-Token header.",
            code="invalid_callback_token",
        )
    return job


def succeed(job: Job, output: Any, cost_micros: int | None = None) -> Job:
    result = checked_output(Document(jsontext.dumps(output), output), _schema(job))
    job = _deliver(job, replace(result, cost_micros=cost_micros) if isinstance(result, Succeeded) else result)
    if isinstance(result, Failed):
        raise Unprocessable(f"{result.error} The job has failed.", code="invalid_output", field="output")
    return job


def fail(job: Job, error: str) -> Job:
    return _deliver(job, Failed(Failure.PROVIDER_ERROR, error))


def _schema(job: Job) -> str | None:
    if job.accepted or job.status != "pending":
        return job.output_schema.load() if job.output_schema else None
    listing = listings.find(job.tool_id)  # The callback has come before the 202.
    return listing.output_schema if listing else None


def _deliver(job: Job, result: Result) -> Job:
    """A repeat of the result that ended the job is accepted, and changes nothing."""
    if job.status == "pending":
        # The deadline decides, and not whether the timer has fired yet.
        job = settle(job, result if clock.now_ms() <= job.deadline_ms else timed_out(job))
    if job.status == "timeout":
        raise Conflict("This job timed out, and its caller has been refunded.", code="job_timed_out")
    if not _ended_by(job, result):
        raise Conflict("This job has already ended with another result.", code="job_finished")
    return job


def _ended_by(job: Job, result: Result) -> bool:
    if isinstance(result, Succeeded):
        output = job.output or job.withheld
        return output is not None and _canonical(output.load()) == _canonical(result.output)
    return job.error == result.error[:MAX_ERROR_LENGTH]


def _canonical(text: str) -> str:
    return jsontext.dumps(jsontext.loads(text), sort_keys=True)
