from functions.auth import login
from functions.issues.views import IssueFilter, Issues
from toolbooth.accounts.accounts import Account
from toolbooth.catalog import reports
from toolbooth.web.endpoint import endpoint


@endpoint(auth=login)
def handler(account: Account, query: IssueFilter) -> Issues:
    """The reports against the account's tools, newest first."""
    return Issues.of(reports.page(account.id, query.status, query.position))
