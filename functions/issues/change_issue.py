from functions.auth import login
from functions.issues.views import IssueView
from toolbooth.accounts.accounts import Account
from toolbooth.catalog import reports
from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import Body, View


class IssueChange(Body):
    status: reports.Status


class IssueReply(View):
    issue: IssueView


@endpoint(auth=login)
def handler(account: Account, issue_id: str, body: IssueChange) -> IssueReply:
    """Close a report, or open it again."""
    return IssueReply(issue=IssueView.of(reports.set_status(account.id, issue_id, body.status)))
