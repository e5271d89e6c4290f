from pydantic import Field

from functions.auth import agent_key, has_key, login
from functions.marketplace.views import JobView
from toolbooth.calls import jobs, readers
from toolbooth.calls.jobs import Job
from toolbooth.web.endpoint import endpoint
from toolbooth.web.request import Request
from toolbooth.web.wire import Query


class Polling(Query):
    token: str | None = Field(None, description="In the poll URL that a caller with no key was given.")


def owner_or_token(request: Request) -> Job:
    if token := request.query.get("token"):
        return jobs.polled(request.path("job_id"), token)
    if has_key(request):
        return readers.job(agent_key(request), request.path("job_id"))
    return jobs.get(request.path("job_id"), account_id=login(request).id)


@endpoint(auth=owner_or_token)
def handler(job: Job, request: Request, query: Polling) -> JobView:
    """Report on a job."""
    return JobView.at(job.url(request.base_url) + (f"?token={query.token}" if query.token else ""), job)
