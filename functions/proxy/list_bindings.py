from functions.auth import login
from functions.proxy.views import BindingView
from toolbooth.accounts import agents
from toolbooth.accounts.accounts import Account
from toolbooth.proxy import bindings
from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import Paged, Paging


class Bindings(Paged):
    bindings: list[BindingView]


@endpoint(auth=login)
def handler(account: Account, agent_id: str, query: Paging) -> Bindings:
    """The vendors that an agent is connected to."""
    page = bindings.page(agents.get(account.id, agent_id), query.position)
    return Bindings(bindings=map(BindingView.of, page.items), next_cursor=page.next_cursor)
