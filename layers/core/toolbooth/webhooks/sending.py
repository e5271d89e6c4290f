"""Attempting a delivery, signed as Standard Webhooks, and deciding what comes next."""

import math
from contextlib import suppress

from toolbooth import clock
from toolbooth.errors import Conflict, NotFound
from toolbooth.outbound import client
from toolbooth.settings import settings
from toolbooth.storage import queues, table
from toolbooth.storage.writes import Stale
from toolbooth.vault import sealing
from toolbooth.webhooks import deliveries, signatures, webhooks
from toolbooth.webhooks.deliveries import Attempt, Delivery

MAX_REPLY_BYTES = 1024 * 1024
MAX_ATTEMPTS_LOGGED = 50
LEASE_MS = clock.MINUTE

_GONE = 410


def handle(delivery_id: str, receipt_handle: str) -> bool:
    """Take one message. Gives whether it is finished with; if not, it comes back when it is next due."""
    try:
        delivery = _advance(delivery_id)
    except Stale:  # Another copy of this message, or a replay, has the delivery now.
        return True
    if delivery is None or delivery.status != "pending":
        return True
    seconds = math.ceil((delivery.next_attempt_ms - clock.now_ms()) / clock.SECOND)
    queues.hide(settings().delivery_queue, receipt_handle, max(seconds, 0))
    return False


def _advance(delivery_id: str) -> Delivery | None:
    delivery = table.get(Delivery, deliveries.key(delivery_id))
    if delivery is None or delivery.status != "pending" or clock.now_ms() < delivery.next_attempt_ms:
        return delivery
    parcel = _parcel(delivery)
    if parcel is None:
        return deliveries.revise(delivery.but(status="stopped"))
    # Messages repeat. Putting off the next attempt first keeps a second copy from sending at the same time.
    delivery = deliveries.revise(delivery.but(next_attempt_ms=clock.now_ms() + LEASE_MS))
    delivery = _after(delivery, _attempt(delivery, *parcel))
    if delivery.status == "dead":
        # First, so that a crash cannot skip the alarm.
        queues.send(settings().dead_letter_queue, delivery.id)
    return deliveries.revise(delivery)


def _parcel(delivery: Delivery) -> tuple[str, str, str] | None:
    """The URL, the signing secret and the body, unless one of them has been deleted."""
    if callback := delivery.callback:
        with suppress(Conflict, NotFound):
            return callback.url, callback.signing.open(), callback.body.load()
    elif webhook := webhooks.find(delivery.account_id, delivery.webhook_id):
        return webhook.url, sealing.unseal(webhook.sealed_secret, webhook.secret_binding), delivery.body
    return None


def _attempt(delivery: Delivery, url: str, secret: str, body: str) -> Attempt:
    started_ms = clock.now_ms()
    timestamp = str(started_ms // clock.SECOND)
    headers = {
        "Content-Type": "application/json",
        "webhook-id": delivery.id,
        "webhook-timestamp": timestamp,
        "webhook-signature": signatures.sign(secret, delivery.id, timestamp, body.encode()),
    }
    error: str | None
    try:
        reply = client.send(
            "POST",
            url,
            headers=headers,
            body=body.encode(),
            timeout_seconds=settings().webhook_timeout_seconds,
            max_reply_bytes=MAX_REPLY_BYTES,
        )
    except client.Undelivered as undelivered:
        status_code, error = None, f"The receiver {undelivered}."
    else:
        status_code = reply.status
        error = None if 200 <= reply.status < 300 else f"The receiver answered HTTP {reply.status}."
    return Attempt(
        started_ms=started_ms, duration_ms=clock.now_ms() - started_ms, status_code=status_code, error=error
    )


def _after(delivery: Delivery, attempt: Attempt) -> Delivery:
    delivery = delivery.but(attempts=[*delivery.attempts, attempt][-MAX_ATTEMPTS_LOGGED:])
    if attempt.error is None:
        return delivery.but(status="delivered")
    if attempt.status_code == _GONE:
        return delivery.but(status="stopped")
    pauses = settings().webhook_retry_seconds
    if delivery.failures >= len(pauses):
        return delivery.but(status="dead")
    next_attempt_ms = clock.now_ms() + pauses[delivery.failures] * clock.SECOND
    return delivery.but(failures=delivery.failures + 1, next_attempt_ms=next_attempt_ms)
