"""Deliveries: one event on its way to one receiver, with a log of the attempts that a person can read."""

from typing import Any, Literal

from toolbooth import clock, ids, jsontext
from toolbooth.errors import NotFound
from toolbooth.paging import Page, Position
from toolbooth.storage import table, writes
from toolbooth.storage.indexes import LIST
from toolbooth.storage.payloads import Payload
from toolbooth.storage.records import Filing, Key, Record, Value, due, retained
from toolbooth.vault.held import Slot

LOST_AFTER_MS = clock.MINUTE
"""How late an attempt may be, before the sweeper takes its message for lost."""


class Attempt(Value):
    started_ms: int
    duration_ms: int
    status_code: int | None = None
    error: str | None = None


class Callback(Value):
    """Where a delivery goes that is for one run, and not for a webhook."""

    url: str
    signing: Slot
    body: Payload


class Recipient(Value):
    """Where a notice goes. One for the `account` or the `admins` becomes a delivery for each who wants it."""

    channel: Literal["account", "admins", "mail", "slack"]
    email: str = ""


class Delivery(Record):
    id: str
    """Sent as `webhook-id`: the same on every attempt and replay."""
    account_id: str
    webhook_id: str
    """Or the name of another list that it is on. Empty if it is on none."""
    event: str
    body: str = ""
    callback: Callback | None = None
    recipient: Recipient | None = None
    """If it is a notice, which is for people."""
    status: Literal["pending", "delivered", "dead", "stopped"] = "pending"
    next_attempt_ms: int
    requeued_ms: int = 0
    failures: int = 0
    """Since it was made or last replayed."""
    attempts: list[Attempt] = []
    revision: int = 0

    @property
    def key(self) -> Key:
        return key(self.id)

    @property
    def filing(self) -> Filing:
        listed = LIST.file(f"DELIVERIES#{self.webhook_id}", self.id) if self.webhook_id else {}
        if self.status == "pending":
            return listed | due(self.key, self.lost_ms)
        return listed | retained(self.next_attempt_ms)

    @property
    def format(self) -> int:
        return 2 if self.recipient else 1

    @property
    def lost_ms(self) -> int:
        # A message that is late twice is more likely in a long queue, which another copy would only lengthen.
        return max(self.next_attempt_ms + LOST_AFTER_MS, self.requeued_ms + 10 * LOST_AFTER_MS)


def key(delivery_id: str) -> Key:
    return Key(f"DELIVERY#{delivery_id}", "DELIVERY")


def notice(account_id: str, event: str, recipient: Recipient, **data: Any) -> Delivery:
    """`data` is what it will be worded from, and must hold no secret."""
    return Delivery(
        id=ids.new_id(),
        account_id=account_id,
        webhook_id=notices_of(account_id) if account_id and recipient.channel in ("mail", "slack") else "",
        event=event,
        body=jsontext.dumps(data),
        recipient=recipient,
        next_attempt_ms=clock.now_ms(),
    )


def notices_of(account_id: str) -> str:
    """The list of what an account's people have been sent."""
    return f"notices:{account_id}"


def revise(delivery: Delivery) -> Delivery:
    """Store a changed delivery. Raises `Stale` if it has changed since it was read."""
    revised = delivery.but(revision=delivery.revision + 1)
    writes.commit(writes.put(revised, when="#revision = :read", values={"read": delivery.revision}))
    return revised


def get(webhook_id: str, delivery_id: str) -> Delivery:
    delivery = table.get(Delivery, key(delivery_id))
    if delivery is None or delivery.webhook_id != webhook_id:
        raise NotFound("This webhook has no such delivery.")
    return delivery


def page(webhook_id: str, position: Position) -> Page[Delivery]:
    return LIST.page(Delivery, [f"DELIVERIES#{webhook_id}"], position)
