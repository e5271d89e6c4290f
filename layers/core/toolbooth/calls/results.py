"""Judgements that are the same for an answer given at once and for one given by callback."""

from collections.abc import Mapping
from dataclasses import replace

from toolbooth import money
from toolbooth.calls.jobs import MAX_WAIT_SECONDS, Job
from toolbooth.calls.outcomes import Failed, Failure, Outcome, Result, Succeeded
from toolbooth.catalog import schemas
from toolbooth.jsontext import MEGABYTE, Document

MAX_OUTPUT_BYTES = 4 * MEGABYTE

CHARGE_HEADER = "X-Toolbooth-Charge-Usd"


def checked_output(output: Document, schema: str | None) -> Result:
    if len(output.text.encode()) > MAX_OUTPUT_BYTES:
        return Failed(Failure.PROVIDER_ERROR, "The tool's output is larger than the limit of 4 MB.")
    # The caller pays nothing for a bad output, so the error must not quote it.
    if schema and (mismatch := schemas.mismatch(schema, output.value, quote_value=False)):
        return Failed(Failure.PROVIDER_ERROR, f"The tool's output does not fit its schema: {mismatch}.")
    return Succeeded(output.text.strip())


def charged_as_told(job: Job, outcome: Outcome, headers: Mapping[str, str]) -> Outcome:
    """With what a reply's headers say that the call cost, if its price is a maximum."""
    told = headers.get(CHARGE_HEADER.lower())
    if told is None or not job.price_is_maximum or not isinstance(outcome, Succeeded):
        return outcome
    try:
        return replace(outcome, cost_micros=money.parse_usd(told))
    except ValueError as error:
        return Failed(Failure.PROVIDER_ERROR, f"The tool's {CHARGE_HEADER} header {error}.")


def unexplained(status: int) -> Failed:
    """The body of such an answer may be a stack trace or name the endpoint, so callers never see it."""
    redirect = ", a redirect, which is never followed" if 300 <= status < 400 else ""
    return Failed(Failure.PROVIDER_ERROR, f"The tool failed: it answered HTTP {status}{redirect}.")


def timed_out(job: Job) -> Failed:
    allowed, usual = job.timeout_seconds, job.usual_timeout_seconds
    if not job.accepted:
        allowed, usual = job.wait_seconds, min(usual, MAX_WAIT_SECONDS)
    failure = Failure.CALLER_TIMEOUT if allowed < usual else Failure.PROVIDER_TIMEOUT
    return Failed(
        failure, f"The tool did not {'call back' if job.accepted else 'answer'} within {allowed} s."
    )
