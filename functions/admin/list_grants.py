from functions.auth import admin
from functions.money.views import Grants
from toolbooth.accounts import accounts
from toolbooth.accounts.accounts import Account
from toolbooth.errors import blaming
from toolbooth.ledger import grants, wallets
from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import Name, Paging


class GrantsOf(Paging):
    username: Name


@endpoint(auth=admin)
def handler(_: Account, query: GrantsOf) -> Grants:
    """One account's grants, newest first."""
    with blaming("username"):
        account = accounts.named(query.username)
    return Grants.of(wallets.get(account.id), grants.page(account.id, query.position))
