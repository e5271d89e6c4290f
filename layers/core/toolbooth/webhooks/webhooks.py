"""Webhooks: the URLs at which an owner hears of events, each with its own signing secret."""

from toolbooth import ids
from toolbooth.errors import Conflict, NotFound
from toolbooth.outbound import addresses
from toolbooth.paging import Page, Position
from toolbooth.storage import table, writes
from toolbooth.storage.records import Key, Record
from toolbooth.vault import sealing
from toolbooth.vault.sealing import Binding
from toolbooth.webhooks import signatures, subscriptions
from toolbooth.webhooks.subscriptions import Event

MAX_WEBHOOKS = 10
"""Each one adds an item to the transaction that an event commits with, and that holds 100."""


class Webhook(Record):
    id: str
    account_id: str
    url: str
    events: list[Event]
    sealed_secret: str = ""

    @property
    def key(self) -> Key:
        return _key(self.account_id, self.id)

    @property
    def secret_binding(self) -> Binding:
        return Binding(self.account_id, self.id, addresses.parse(self.url).origin)


def create(account_id: str, url: str, events: list[Event]) -> tuple[Webhook, str]:
    secret = signatures.new_secret()
    webhook = Webhook(id=ids.new_id(), account_id=account_id, url=url, events=list(dict.fromkeys(events)))
    webhook = webhook.but(sealed_secret=sealing.seal(secret, webhook.secret_binding))
    subscribe = writes.update(
        subscriptions.key(account_id),
        "SET #events.#webhook = :events",
        when="size(#events) < :most",
        values={"events": webhook.events, "most": MAX_WEBHOOKS},
        names={"webhook": webhook.id},
        otherwise=Conflict(
            f"An account can have {MAX_WEBHOOKS} webhooks. Delete one.", code="too_many_webhooks"
        ),
    )
    writes.commit(subscribe, writes.create(webhook))
    return webhook, secret


def delete(webhook: Webhook) -> None:
    """Its deliveries stop as each comes up for its next attempt."""
    subscribed = subscriptions.key(webhook.account_id)
    unsubscribe = writes.update(subscribed, "REMOVE #events.#webhook", names={"webhook": webhook.id})
    writes.commit(writes.delete(webhook.key, otherwise=_missing()), unsubscribe)


def find(account_id: str, webhook_id: str) -> Webhook | None:
    return table.get(Webhook, _key(account_id, webhook_id))


def get(account_id: str, webhook_id: str) -> Webhook:
    webhook = find(account_id, webhook_id)
    if webhook is None:
        raise _missing()
    return webhook


def page(account_id: str, position: Position) -> Page[Webhook]:
    return table.page(Webhook, f"ACCOUNT#{account_id}", "WEBHOOK#", position)


def _missing() -> NotFound:
    return NotFound("There is no such webhook.")


def _key(account_id: str, webhook_id: str) -> Key:
    return Key(f"ACCOUNT#{account_id}", f"WEBHOOK#{webhook_id}")
