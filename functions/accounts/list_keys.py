from functions.accounts.views import KeyView
from functions.auth import login
from toolbooth.accounts import agents, keys
from toolbooth.accounts.accounts import Account
from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import Paged, Paging


class Keys(Paged):
    keys: list[KeyView]


@endpoint(auth=login)
def handler(account: Account, agent_id: str, query: Paging) -> Keys:
    """An agent's keys, newest first."""
    page = keys.page(agents.get(account.id, agent_id).id, query.position)
    return Keys(keys=map(KeyView.of, page.items), next_cursor=page.next_cursor)
