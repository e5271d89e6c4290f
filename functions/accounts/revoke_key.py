from functions.auth import login
from toolbooth.accounts import agents, keys
from toolbooth.accounts.accounts import Account
from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import Deleted


@endpoint(auth=login)
def handler(account: Account, agent_id: str, key_id: str) -> Deleted:
    """End a key, from the very next request."""
    keys.revoke(agents.get(account.id, agent_id).id, key_id)
    return Deleted()
