from functions.accounts.views import AgentView
from functions.auth import login
from toolbooth.accounts import agents
from toolbooth.accounts.accounts import Account
from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import Paged, Paging


class Agents(Paged):
    agents: list[AgentView]


@endpoint(auth=login)
def handler(account: Account, query: Paging) -> Agents:
    """The account's agents, newest first."""
    page = agents.page(account.id, query.position)
    return Agents(agents=map(AgentView.of, page.items), next_cursor=page.next_cursor)
