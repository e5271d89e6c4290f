from functions.auth import login
from functions.marketplace.views import OwnToolSummary
from toolbooth.accounts.accounts import Account
from toolbooth.catalog import health, listings
from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import Paged, Paging


class OwnTools(Paged):
    tools: list[OwnToolSummary]


@endpoint(auth=login)
def handler(account: Account, query: Paging) -> OwnTools:
    """The account's own tools, drafts included, by slug."""
    page = listings.page(account.id, query.position)
    counts = health.of([listing.id for listing in page.items])
    tools = [OwnToolSummary.of(listing, counts[listing.id]) for listing in page.items]
    return OwnTools(tools=tools, next_cursor=page.next_cursor)
