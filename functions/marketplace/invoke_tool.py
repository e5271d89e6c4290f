from functions.auth import agent_key
from functions.marketplace.forms import CallOptions
from functions.marketplace.views import JobView, to_credits
from toolbooth.accounts.callers import Caller
from toolbooth.calls import path
from toolbooth.web import dialects
from toolbooth.web.endpoint import endpoint
from toolbooth.web.request import Request
from toolbooth.web.response import Response


class CallResult(JobView):
    credits_remaining: int


@endpoint(auth=agent_key, errors=dialects.marketplace)
def handler(caller: Caller, request: Request, username: str, slug: str, query: CallOptions) -> Response:
    """Call a tool and pay for it. The body is the tool's input."""
    receipt = path.call(caller, query.order(request, f"{username}/{slug}"))
    job = receipt.job
    return Response.json(
        dialects.job_status(job.status, job.failure),
        CallResult.at(request.base_url, job, credits_remaining=to_credits(receipt.balance_micros)),
        {"X-Idempotent-Replay": "true"} if receipt.replayed else None,
    )
