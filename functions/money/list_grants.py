from functions.auth import login
from functions.money.views import Grants
from toolbooth.accounts.accounts import Account
from toolbooth.ledger import grants, wallets
from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import Paging


@endpoint(auth=login)
def handler(account: Account, query: Paging) -> Grants:
    """The account's grants and what is left of each, newest first."""
    return Grants.of(wallets.get(account.id), grants.page(account.id, query.position))
