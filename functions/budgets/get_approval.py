from functions.auth import login
from functions.budgets.views import ApprovalView
from toolbooth.accounts.accounts import Account
from toolbooth.budgets import approvals
from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import JsonText, View


class WholeApproval(ApprovalView):
    input: JsonText


class WholeApprovalReply(View):
    approval: WholeApproval


@endpoint(auth=login)
def handler(account: Account, approval_id: str) -> WholeApprovalReply:
    """A request, with the whole input that a yes would let through."""
    approval = approvals.get(account.id, approval_id)
    return WholeApprovalReply(approval=WholeApproval.of(approval, input=approval.input.load()))
