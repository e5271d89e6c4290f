"""Attempting a delivery, and deciding what comes next. A webhook's is signed as Standard Webhooks."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import NamedTuple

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


class Outcome(NamedTuple):
    """Of one attempt. With no error, it was delivered."""

    status_code: int | None = None
    error: str | None = None
    is_final: bool = False
    """Trying again would not help."""


Send = Callable[[], Outcome]
Courier = Callable[[Delivery], Send | None]
"""Gives the way to send a delivery, or None if it is no longer wanted. It changes nothing itself."""


def to_webhook(delivery: Delivery) -> Send | None:
    parcel = _parcel(delivery)
    return partial(_send_signed, delivery, *parcel) if parcel else None


def post(url: str, json_text: str, headers: dict[str, str]) -> client.Reply:
    return client.send(
        "POST",
        url,
        headers={"Content-Type": "application/json", **headers},
        body=json_text.encode(),
        timeout_seconds=settings().webhook_timeout_seconds,
        max_reply_bytes=MAX_REPLY_BYTES,
    )


def handle(delivery_id: str, receipt_handle: str, courier: Courier = to_webhook) -> bool:
    """Take one message. Gives whether it is finished with; if not, it comes back when it is next due."""
    try:
        delivery = _advance(delivery_id, courier)
    except Stale:  # Another copy of this message, or a replay, has the delivery now.
        return True
    if delivery is None or delivery.status != "pending":
        return True
    seconds = math.ceil((delivery.next_attempt_ms - clock.now_ms()) / clock.SECOND)
    queues.hide(settings().delivery_queue, receipt_handle, max(seconds, 0))
    return False


def _advance(delivery_id: str, courier: Courier) -> Delivery | None:
    delivery = table.get(Delivery, deliveries.key(delivery_id))
    if delivery is None or delivery.status != "pending" or clock.now_ms() < delivery.next_attempt_ms:
        return delivery
    send = courier(delivery)
    if send is None:
        return deliveries.revise(delivery.but(status="stopped"))
    # Messages repeat. Putting off the next attempt first keeps a second copy from sending at the same time.
    delivery = deliveries.revise(delivery.but(next_attempt_ms=clock.now_ms() + LEASE_MS))
    started_ms = clock.now_ms()
    delivery = _after(delivery, send(), started_ms)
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


def _send_signed(delivery: Delivery, url: str, secret: str, body: str) -> Outcome:
    timestamp = str(clock.now_ms() // clock.SECOND)
    headers = {
        "webhook-id": delivery.id,
        "webhook-timestamp": timestamp,
        "webhook-signature": signatures.sign(secret, delivery.id, timestamp, body.encode()),
    }
    try:
        status = post(url, body, headers).status
    except client.Undelivered as undelivered:
        return Outcome(error=f"The receiver {undelivered}.")
    error = None if 200 <= status < 300 else f"The receiver answered HTTP {status}."
    return Outcome(status, error, is_final=status == _GONE)


def _after(delivery: Delivery, outcome: Outcome, started_ms: int) -> Delivery:
    attempt = Attempt(
        started_ms=started_ms,
        duration_ms=clock.now_ms() - started_ms,
        status_code=outcome.status_code,
        error=outcome.error,
    )
    delivery = delivery.but(attempts=[*delivery.attempts, attempt][-MAX_ATTEMPTS_LOGGED:])
    if outcome.error is None:
        return delivery.but(status="delivered")
    if outcome.is_final:
        return delivery.but(status="stopped")
    pauses = settings().webhook_retry_seconds
    if delivery.failures >= len(pauses):
        return delivery.but(status="dead")
    next_attempt_ms = clock.now_ms() + pauses[delivery.failures] * clock.SECOND
    return delivery.but(failures=delivery.failures + 1, next_attempt_ms=next_attempt_ms)
