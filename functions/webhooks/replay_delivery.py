from functions.auth import login
from functions.webhooks.views import DeliveryView
from toolbooth.accounts.accounts import Account
from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import View
from toolbooth.webhooks import deliveries, outbox, webhooks


class DeliveryReply(View):
    delivery: DeliveryView


@endpoint(auth=login, status=202)
def handler(account: Account, webhook_id: str, delivery_id: str) -> DeliveryReply:
    """Send a delivery again, with the same id."""
    delivery = deliveries.get(webhooks.get(account.id, webhook_id).id, delivery_id)
    return DeliveryReply(delivery=DeliveryView.of(outbox.replay(delivery)))
