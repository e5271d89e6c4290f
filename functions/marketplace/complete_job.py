from typing import Any, Literal

from pydantic import ConfigDict, Field

from toolbooth import jsontext
from toolbooth.calls import callbacks
from toolbooth.calls.jobs import Job
from toolbooth.calls.results import MAX_OUTPUT_BYTES
from toolbooth.errors import Invalid
from toolbooth.web.endpoint import endpoint
from toolbooth.web.request import Request
from toolbooth.web.wire import Body, UsdIn, View


class Callback(Body):
    model_config = ConfigDict(extra="ignore")  # Providers were written for another server.

    status: Literal["success", "failed"]
    output: Any = None
    error: Any = None
    charge_usd: UsdIn | None = Field(None, description="What it cost, if the tool's price is a maximum.")


class Acknowledged(View):
    job_id: str
    status: str


def callback_token(request: Request) -> Job:
    return callbacks.authenticate(request.path("job_id"), request.header("X-AgentPatch-Callback-Token") or "")


@endpoint(auth=callback_token, max_body_bytes=MAX_OUTPUT_BYTES)
def handler(job: Job, body: Callback) -> Acknowledged:
    """Take a seller's result for a job that it accepted."""
    if body.status == "failed":
        error = body.error or "The tool failed, and gave no reason."
        job = callbacks.fail(job, jsontext.as_text(error))
    elif "output" in body.given():
        job = callbacks.succeed(job, body.output, body.charge_usd)
    else:
        raise Invalid("output is required when status is success.", field="output")
    return Acknowledged(job_id=job.id, status=job.status)
