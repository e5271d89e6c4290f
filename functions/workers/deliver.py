from toolbooth.notices import couriers
from toolbooth.web.worker import queue_worker
from toolbooth.webhooks import sending


@queue_worker
def handler(delivery_id: str, receipt_handle: str) -> bool:
    """Attempt a delivery that is due."""
    return sending.handle(delivery_id, receipt_handle, couriers.for_any)
