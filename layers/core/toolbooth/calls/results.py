"""Judgements that are the same for an answer given at once and for one given by callback."""

from toolbooth.calls.jobs import MAX_WAIT_SECONDS, Job
from toolbooth.calls.outcomes import Failed, Failure, Result, Succeeded
from toolbooth.catalog import schemas
from toolbooth.jsontext import MEGABYTE, Document

MAX_OUTPUT_BYTES = 4 * MEGABYTE


def checked_output(output: Document, schema: str | None) -> Result:
    if len(output.text.encode()) > MAX_OUTPUT_BYTES:
        return Failed(Failure.PROVIDER_ERROR, "The tool's output is larger than the limit of 4 MB.")
    # The caller pays nothing for a bad output, so the error must not quote it.
    if schema and (mismatch := schemas.mismatch(schema, output.value, quote_value=False)):
        return Failed(Failure.PROVIDER_ERROR, f"The tool's output does not fit its schema: {mismatch}.")
    return Succeeded(output.text.strip())


def timed_out(job: Job) -> Failed:
    allowed, usual = job.timeout_seconds, job.usual_timeout_seconds
    if not job.accepted:
        allowed, usual = job.wait_seconds, min(usual, MAX_WAIT_SECONDS)
    failure = Failure.CALLER_TIMEOUT if allowed < usual else Failure.PROVIDER_TIMEOUT
    return Failed(
        failure, f"The tool did not {'call back' if job.accepted else 'answer'} within {allowed} s."
    )
