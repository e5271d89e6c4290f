from functions.auth import login
from functions.money.views import PayoutReply, PayoutView
from toolbooth.accounts.accounts import Account
from toolbooth.earnings import payouts
from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import Body, Note, PositiveUsdIn


class PayoutRequest(Body):
    amount_usd: PositiveUsdIn | None = None
    destination: Note = ""


@endpoint(auth=login, status=201)
def handler(account: Account, body: PayoutRequest) -> PayoutReply:
    """Ask for earnings to be paid out: all of them, if no amount is given."""
    return PayoutReply(payout=PayoutView.of(payouts.request(account, body.amount_usd, body.destination)))
