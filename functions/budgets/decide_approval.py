from typing import Literal

from functions.auth import login
from functions.budgets.views import ApprovalView
from toolbooth.accounts.accounts import Account
from toolbooth.budgets import approvals
from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import Body, View


class Decision(Body):
    decision: Literal["approve", "deny"]


class ApprovalReply(View):
    approval: ApprovalView


@endpoint(auth=login)
def handler(account: Account, approval_id: str, body: Decision) -> ApprovalReply:
    """Say yes or no to a request."""
    approval = approvals.decide(approvals.get(account.id, approval_id), approve=body.decision == "approve")
    return ApprovalReply(approval=ApprovalView.of(approval))
