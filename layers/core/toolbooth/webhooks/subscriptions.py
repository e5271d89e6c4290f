"""Which webhooks want which events. It is one small item for each account, read with every call's caller."""

from enum import StrEnum
from typing import Any

from toolbooth import clock, ids, jsontext
from toolbooth.storage import table
from toolbooth.storage.records import Key, Record, Value
from toolbooth.webhooks.deliveries import Delivery


class Event(StrEnum):
    JOB_FINISHED = "job.finished"
    RUN_FINISHED = "run.finished"
    APPROVAL_REQUESTED = "approval.requested"
    BUDGET_THRESHOLD = "budget.threshold"
    AGENT_PAUSED = "agent.paused"


class Audience(Value):
    account_id: str
    event: Event
    webhook_ids: list[str]

    def __bool__(self) -> bool:
        return bool(self.webhook_ids)

    def tell(self, **data: Any) -> list[Delivery]:
        """Deliveries for `outbox.commit`."""
        now_ms = clock.now_ms()
        return [
            Delivery(
                id=ids.new_id(),
                account_id=self.account_id,
                webhook_id=webhook_id,
                event=self.event,
                body=jsontext.dumps({"type": self.event, "timestamp": clock.iso(now_ms), "data": data}),
                next_attempt_ms=now_ms,
            )
            for webhook_id in self.webhook_ids
        ]


class Subscriptions(Record):
    account_id: str
    events: dict[str, list[Event]] = {}
    """By webhook's id."""

    @property
    def key(self) -> Key:
        return key(self.account_id)

    def audience(self, event: Event) -> Audience:
        webhook_ids = [webhook_id for webhook_id, events in self.events.items() if event in events]
        return Audience(account_id=self.account_id, event=event, webhook_ids=webhook_ids)


def key(account_id: str) -> Key:
    return Key(f"ACCOUNT#{account_id}", "SUBSCRIPTIONS")


def get(account_id: str) -> Subscriptions:
    return table.require(Subscriptions, key(account_id))
