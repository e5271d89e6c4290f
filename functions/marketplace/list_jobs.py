from functions.auth import login_or_key
from functions.marketplace.views import JobSummary
from toolbooth.accounts.accounts import Account
from toolbooth.calls import jobs
from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import Paged, Paging


class Jobs(Paged):
    jobs: list[JobSummary]


@endpoint(auth=login_or_key)
def handler(account: Account, query: Paging) -> Jobs:
    """The account's jobs without their outputs, newest first."""
    page = jobs.of_caller(account.id, query.position)
    return Jobs(jobs=map(JobSummary.of, page.items), next_cursor=page.next_cursor)
