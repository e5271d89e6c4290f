from functions.auth import login
from toolbooth.accounts import agents
from toolbooth.accounts.accounts import Account
from toolbooth.proxy import bindings
from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import Deleted


@endpoint(auth=login)
def handler(account: Account, agent_id: str, provider: str) -> Deleted:
    """Disconnect an agent from a vendor."""
    bindings.delete(agents.get(account.id, agent_id), provider)
    return Deleted()
