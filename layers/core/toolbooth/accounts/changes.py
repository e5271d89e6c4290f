"""The record of changes: who changed or decided what, and when. Each account has one, as do the admins."""

from toolbooth.ledger.retries import NO_KEY, Retry
from toolbooth.paging import Page, Position
from toolbooth.storage import table, writes
from toolbooth.storage.records import Key, Record

ADMINS = "admins"
"""In place of an account's id."""


class Change(Record):
    id: str
    account_id: str
    email: str
    role: str
    action: str
    route: str
    request_id: str
    subject: str
    """JSON: what was changed."""
    fields: list[str]
    """The names of all that were sent."""
    values: str
    """JSON: those of them that can hold no secret."""

    @property
    def key(self) -> Key:
        return Key(f"CHANGES#{self.account_id}", f"CHANGE#{self.id}")


def add(change: Change, retry: Retry = NO_KEY) -> None:
    """A request that is sent again with its `Idempotency-Key` changes nothing, and gets no second line."""
    retry.once(lambda: writes.commit(writes.create(change), *retry.claim(change.id)), lambda _: None)


def page(account_id: str, position: Position) -> Page[Change]:
    return table.page(Change, f"CHANGES#{account_id}", "CHANGE#", position)
