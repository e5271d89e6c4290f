from functions.accounts.views import AccountView
from functions.auth import admin
from toolbooth.accounts import accounts
from toolbooth.accounts.accounts import Account
from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import Paged, Paging


class Accounts(Paged):
    accounts: list[AccountView]


@endpoint(auth=admin)
def handler(_: Account, query: Paging) -> Accounts:
    """Every account, oldest first."""
    page = accounts.page(query.position)
    return Accounts(accounts=map(AccountView.of, page.items), next_cursor=page.next_cursor)
