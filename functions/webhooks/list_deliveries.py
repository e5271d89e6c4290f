from functions.auth import login
from functions.webhooks.views import DeliveryView
from toolbooth.accounts.accounts import Account
from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import Paged, Paging
from toolbooth.webhooks import deliveries, webhooks


class Deliveries(Paged):
    deliveries: list[DeliveryView]


@endpoint(auth=login)
def handler(account: Account, webhook_id: str, query: Paging) -> Deliveries:
    """A webhook's deliveries with their attempts, newest first."""
    page = deliveries.page(webhooks.get(account.id, webhook_id).id, query.position)
    return Deliveries(deliveries=map(DeliveryView.of, page.items), next_cursor=page.next_cursor)
