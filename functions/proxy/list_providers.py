from functions.auth import login
from functions.proxy.views import ProviderView
from toolbooth.accounts.accounts import Account
from toolbooth.proxy import upstreams
from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import Paged, Paging


class Providers(Paged):
    providers: list[ProviderView]


@endpoint(auth=login)
def handler(account: Account, query: Paging) -> Providers:
    """The whole catalog, on the first page, and then the account's own vendors."""
    own = upstreams.page(account.id, query.position)
    catalog = [] if query.cursor else upstreams.catalog()
    return Providers(providers=map(ProviderView.of, [*catalog, *own.items]), next_cursor=own.next_cursor)
