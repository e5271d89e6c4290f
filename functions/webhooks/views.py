"""Webhooks and deliveries, as their owner sees them."""

from typing import Any, Self

from toolbooth import ids
from toolbooth.web.wire import JsonText, Time, View
from toolbooth.webhooks.deliveries import Delivery
from toolbooth.webhooks.webhooks import Webhook


class WebhookView(View):
    id: str
    url: str
    events: list[str]
    created_at: Time

    @classmethod
    def of(cls, webhook: Webhook) -> Self:
        return cls(**dict(webhook), created_at=ids.made_ms(webhook.id))


class AttemptView(View):
    started_at: Time
    duration_ms: int
    status_code: int | None
    error: str | None


class Progress(View):
    """How far any kind of delivery has got."""

    id: str
    event: str
    status: str
    attempts: list[AttemptView]
    next_attempt_at: Time | None
    created_at: Time

    @classmethod
    def of_delivery(cls, delivery: Delivery, **more: Any) -> Self:
        return cls(
            id=delivery.id,
            event=delivery.event,
            status=delivery.status,
            attempts=[AttemptView(**dict(each), started_at=each.started_ms) for each in delivery.attempts],
            next_attempt_at=delivery.next_attempt_ms if delivery.status == "pending" else None,
            created_at=ids.made_ms(delivery.id),
            **more,
        )


class DeliveryView(Progress):
    body: JsonText

    @classmethod
    def of(cls, delivery: Delivery) -> Self:
        return cls.of_delivery(delivery, body=delivery.body)
