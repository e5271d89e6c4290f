from functions.auth import admin
from functions.money.views import Payouts
from toolbooth.accounts.accounts import Account
from toolbooth.earnings import payouts
from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import Paging


class PayoutFilter(Paging):
    status: payouts.Status | None = None


@endpoint(auth=admin)
def handler(_: Account, query: PayoutFilter) -> Payouts:
    """Everyone's payouts, newest first."""
    return Payouts.of(payouts.queue(query.status, query.position))
