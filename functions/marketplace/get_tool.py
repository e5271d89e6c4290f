from functions.auth import optional_login
from functions.marketplace.views import OwnTool, Tool
from toolbooth.accounts.accounts import Account
from toolbooth.catalog import listings
from toolbooth.earnings import tallies
from toolbooth.web.endpoint import endpoint


@endpoint(auth=optional_login)
def handler(account: Account | None, username: str, slug: str) -> Tool:
    """A tool's terms and health. Its owner also sees a draft, and the endpoint."""
    viewer_id = account.id if account else None
    listing = listings.visible(viewer_id, f"{username}/{slug}")
    view = OwnTool if listing.account_id == viewer_id else Tool
    return view.of(listing, tallies.current_health(listing))
