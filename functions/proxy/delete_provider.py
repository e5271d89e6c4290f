from functions.auth import login
from toolbooth.accounts.accounts import Account
from toolbooth.proxy import upstreams
from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import Deleted


@endpoint(auth=login)
def handler(account: Account, provider: str) -> Deleted:
    """Delete a vendor of your own. Its bindings work again if it is made again at the same origin."""
    upstreams.delete(account.id, provider)
    return Deleted()
