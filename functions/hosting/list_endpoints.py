from functions.auth import login
from functions.hosting.views import EndpointView
from toolbooth.accounts.accounts import Account
from toolbooth.hosting import endpoints
from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import Paged, Paging


class Endpoints(Paged):
    endpoints: list[EndpointView]


@endpoint(auth=login)
def handler(account: Account, query: Paging) -> Endpoints:
    """The account's hosted agents, newest first."""
    page = endpoints.page(account.id, query.position)
    return Endpoints(endpoints=map(EndpointView.of, page.items), next_cursor=page.next_cursor)
