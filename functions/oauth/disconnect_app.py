from functions.auth import login
from toolbooth.accounts import apps
from toolbooth.accounts.accounts import Account
from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import Deleted


@endpoint(auth=login)
def handler(account: Account, app_id: str) -> Deleted:
    """End an app's tokens, from its next request. Its agent stays."""
    apps.disconnect(account.id, app_id)
    return Deleted()
