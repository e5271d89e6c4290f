from functions.auth import person_or_agent
from functions.marketplace.views import JobSummary
from toolbooth.accounts.callers import Caller
from toolbooth.accounts.members import Person
from toolbooth.calls import jobs, readers
from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import Paged, Paging


class Jobs(Paged):
    jobs: list[JobSummary]


@endpoint(auth=person_or_agent)
def handler(asker: Person | Caller, query: Paging) -> Jobs:
    """The account's jobs without their outputs, newest first. An agent's budget may limit it to its own."""
    if isinstance(asker, Caller):
        page = readers.page(asker, query.position)
    else:
        page = jobs.of_caller(asker.account.id, query.position)
    return Jobs(jobs=map(JobSummary.of, page.items), next_cursor=page.next_cursor)
