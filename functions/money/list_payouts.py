from functions.auth import login
from functions.money.views import Payouts
from toolbooth.accounts.accounts import Account
from toolbooth.earnings import payouts
from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import Paging


@endpoint(auth=login)
def handler(account: Account, query: Paging) -> Payouts:
    """The account's payouts, newest first."""
    return Payouts.of(payouts.page(account.id, query.position))
