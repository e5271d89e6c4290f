from functions.auth import login_or_key
from functions.marketplace.views import JobView
from toolbooth.accounts.accounts import Account
from toolbooth.calls import jobs
from toolbooth.web.endpoint import endpoint
from toolbooth.web.request import Request


@endpoint(auth=login_or_key)
def handler(account: Account, request: Request, job_id: str) -> JobView:
    """Report on one of the account's jobs."""
    return JobView.at(request.base_url, jobs.get(job_id, account_id=account.id))
