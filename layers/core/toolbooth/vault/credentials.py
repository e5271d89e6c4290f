"""Credentials: an owner's secrets for other services. No route gives one back."""

from toolbooth import clock, ids
from toolbooth.errors import Invalid, NotFound
from toolbooth.outbound import addresses
from toolbooth.paging import Page, Position
from toolbooth.storage import table, writes
from toolbooth.storage.records import Key, Record
from toolbooth.vault import sealing
from toolbooth.vault.sealing import Binding


class Credential(Record):
    id: str
    account_id: str
    name: str = ""
    provider: str | None = None
    origin: str | None = None
    sealed_secret: str = ""
    updated_ms: int = 0

    @property
    def key(self) -> Key:
        return _key(self.account_id, self.id)

    @property
    def secret_binding(self) -> Binding:
        return Binding(self.account_id, self.id, f"{self.provider or ''} {self.origin or ''}")


def create(
    account_id: str, secret: str, *, name: str | None, provider: str | None, origin: str | None
) -> Credential:
    credential = _filled(Credential(id=ids.new_id(), account_id=account_id), secret, name, provider, origin)
    writes.commit(writes.create(credential))
    return credential


def replace(
    old: Credential, secret: str, *, name: str | None, provider: str | None, origin: str | None
) -> Credential:
    """Where a secret may go changes only together with the secret, or "write-only" would mean nothing."""
    if provider is None and origin is None:
        provider, origin = old.provider, old.origin
    credential = _filled(old, secret, name or old.name, provider, origin)
    writes.commit(writes.put(credential, when=writes.PRESENT, otherwise=_missing()))
    return credential


def delete(account_id: str, credential_id: str) -> None:
    writes.commit(writes.delete(_key(account_id, credential_id), otherwise=_missing()))


def get(account_id: str, credential_id: str) -> Credential:
    credential = table.get(Credential, _key(account_id, credential_id))
    if credential is None:
        raise _missing()
    return credential


def page(account_id: str, position: Position) -> Page[Credential]:
    return table.page(Credential, f"ACCOUNT#{account_id}", "CREDENTIAL#", position)


def _filled(
    base: Credential, secret: str, name: str | None, provider: str | None, origin: str | None
) -> Credential:
    if provider is None and origin is None:
        raise Invalid("Give provider or origin, to say where this secret may be sent.", field="origin")
    if origin is not None:
        origin = addresses.parse(origin, "origin").origin
    credential = base.but(
        name=name or provider or origin, provider=provider, origin=origin, updated_ms=clock.now_ms()
    )
    return credential.but(sealed_secret=sealing.seal(secret, credential.secret_binding))


def _missing() -> NotFound:
    return NotFound("There is no such credential.")


def _key(account_id: str, credential_id: str) -> Key:
    return Key(f"ACCOUNT#{account_id}", f"CREDENTIAL#{credential_id}")
