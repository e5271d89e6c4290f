from functions.auth import login
from toolbooth.accounts.accounts import Account
from toolbooth.vault import credentials
from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import Deleted


@endpoint(auth=login)
def handler(account: Account, credential_id: str) -> Deleted:
    """Delete a credential."""
    credentials.delete(account.id, credential_id)
    return Deleted()
