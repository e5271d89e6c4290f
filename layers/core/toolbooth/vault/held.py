"""Secrets that belong to some other record, such as a hosted agent's model key."""

from typing import Literal

from toolbooth.errors import Conflict
from toolbooth.paging import Page, Position
from toolbooth.storage import table, writes
from toolbooth.storage.records import Filing, Key, Record, Value, discard_after
from toolbooth.storage.writes import Write
from toolbooth.vault import sealing
from toolbooth.vault.sealing import Binding


class Slot(Value):
    account_id: str
    holder_id: str
    purpose: Literal["model", "signing", "sender", "slack", "invitation", "totp"]

    @property
    def key(self) -> Key:
        return Key(f"ACCOUNT#{self.account_id}", f"HELD#{self.holder_id}#{self.purpose}")

    def fill(self, secret: str, origin: str = "", *, until_ms: int | None = None) -> Write:
        held = Held(**dict(self), origin=origin, until_ms=until_ms)
        return writes.put(held.but(sealed_secret=sealing.seal(secret, held.secret_binding)))

    def empty(self, *, after_ms: int | None = None) -> Write:
        if after_ms is None:
            return writes.delete(self.key, when="")
        return writes.assign(self.key, discard_after(after_ms))

    def open(self, origin: str = "") -> str:
        held = table.get(Held, self.key)
        if held is None or held.origin != origin:
            raise Conflict(
                f"The {self.purpose} secret has been removed, or saved for another server.",
                code="secret_gone",
            )
        return sealing.unseal(held.sealed_secret, held.secret_binding)


class Held(Slot, Record):
    origin: str
    sealed_secret: str = ""
    until_ms: int | None = None

    @property
    def filing(self) -> Filing:
        return discard_after(self.until_ms) if self.until_ms else {}

    @property
    def format(self) -> int:
        return 2 if self.purpose in ("slack", "invitation") else 1

    @property
    def secret_binding(self) -> Binding:
        return Binding(self.account_id, f"{self.holder_id} {self.purpose}", self.origin)


def page(account_id: str, position: Position) -> Page[Held]:
    return table.page(Held, f"ACCOUNT#{account_id}", "HELD#", position)
