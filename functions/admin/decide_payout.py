from typing import Literal

from functions.auth import admin
from functions.money.views import PayoutReply, PayoutView
from toolbooth.accounts.accounts import Account
from toolbooth.earnings import payouts
from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import Body, Note


class Decision(Body):
    status: Literal["paid", "rejected"]
    note: Note = ""


@endpoint(auth=admin)
def handler(_: Account, payout_id: str, body: Decision) -> PayoutReply:
    """Mark a payout paid, or reject it and give the earnings back."""
    return PayoutReply(payout=PayoutView.of(payouts.decide(payouts.get(payout_id), body.status, body.note)))
