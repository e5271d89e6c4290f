from functions.auth import login
from functions.budgets.views import ApprovalView
from toolbooth.accounts.accounts import Account
from toolbooth.budgets import approvals
from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import Paged, Paging


class ApprovalFilter(Paging):
    status: approvals.Status | None = None


class Approvals(Paged):
    approvals: list[ApprovalView]


@endpoint(auth=login)
def handler(account: Account, query: ApprovalFilter) -> Approvals:
    """The requests that the account's agents have made, newest first."""
    page = approvals.page(account.id, query.status, query.position)
    return Approvals(approvals=map(ApprovalView.of, page.items), next_cursor=page.next_cursor)
