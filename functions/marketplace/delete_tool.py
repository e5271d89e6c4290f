from functions.auth import login
from toolbooth.accounts.accounts import Account
from toolbooth.catalog import listings, publishing
from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import Deleted


@endpoint(auth=login)
def handler(account: Account, username: str, slug: str) -> Deleted:
    """Delete one of the account's tools. Jobs under way still finish, and are paid."""
    publishing.delete(listings.owned(account.id, f"{username}/{slug}"))
    return Deleted()
