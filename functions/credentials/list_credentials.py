from functions.auth import login
from functions.credentials.views import CredentialView
from toolbooth.accounts.accounts import Account
from toolbooth.vault import credentials
from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import Paged, Paging


class Credentials(Paged):
    credentials: list[CredentialView]


@endpoint(auth=login)
def handler(account: Account, query: Paging) -> Credentials:
    """The account's credentials without their secrets, newest first."""
    page = credentials.page(account.id, query.position)
    return Credentials(credentials=map(CredentialView.of, page.items), next_cursor=page.next_cursor)
