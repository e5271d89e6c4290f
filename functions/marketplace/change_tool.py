from functions.auth import login
from functions.marketplace.forms import ToolChanges
from functions.marketplace.views import ToolReply
from toolbooth.accounts.accounts import Account
from toolbooth.catalog import listings, publishing
from toolbooth.web.endpoint import endpoint


@endpoint(auth=login)
def handler(account: Account, username: str, slug: str, body: ToolChanges) -> ToolReply:
    """Change one of the account's tools. Jobs under way keep the price that they started with."""
    return ToolReply.of(publishing.change(listings.owned(account.id, f"{username}/{slug}"), body.terms()))
