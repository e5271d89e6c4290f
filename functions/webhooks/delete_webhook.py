from functions.auth import login
from toolbooth.accounts.accounts import Account
from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import Deleted
from toolbooth.webhooks import webhooks


@endpoint(auth=login)
def handler(account: Account, webhook_id: str) -> Deleted:
    """Delete a webhook, and stop its retries."""
    webhooks.delete(webhooks.get(account.id, webhook_id))
    return Deleted()
