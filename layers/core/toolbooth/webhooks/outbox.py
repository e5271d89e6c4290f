"""Getting deliveries onto the queue. They are in the table first, so a crash in between loses none."""

from contextlib import suppress

from toolbooth import clock
from toolbooth.errors import Conflict, Unavailable
from toolbooth.settings import settings
from toolbooth.storage import queues, table, writes
from toolbooth.storage.records import Key
from toolbooth.storage.writes import Stale, Write
from toolbooth.telemetry import logger
from toolbooth.webhooks import deliveries
from toolbooth.webhooks.deliveries import Delivery


def commit(events: list[Delivery], *cause: Write, yielding: bool = False) -> None:
    """Commit some writes together with the deliveries that tell of them."""
    writes.commit(*cause, *map(writes.put, events), yielding=yielding)
    _enqueue(events)


def add_once(delivery: Delivery) -> None:
    """Unless there is one with its id."""
    with suppress(Stale):
        writes.commit(writes.create(delivery))
        _enqueue([delivery])


def replay(delivery: Delivery) -> Delivery:
    """Send it again now, with the same id and a full set of retries."""
    try:
        delivery = deliveries.revise(
            delivery.but(status="pending", failures=0, next_attempt_ms=clock.now_ms())
        )
    except Stale:
        raise Conflict("This delivery is being attempted just now. Try again.") from None
    _enqueue([delivery])
    return delivery


def requeue(key: Key) -> None:
    delivery, now_ms = table.require(Delivery, key), clock.now_ms()
    if delivery.status == "pending" and delivery.lost_ms <= now_ms:
        with suppress(Stale):
            _enqueue([deliveries.revise(delivery.but(requeued_ms=now_ms))])


def _enqueue(events: list[Delivery]) -> None:
    try:
        for delivery in events:
            queues.send(settings().delivery_queue, delivery.id)
    except Unavailable:
        logger.warning("Deliveries were not queued, so they are left to the sweeper")
