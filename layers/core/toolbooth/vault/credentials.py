"""Credentials: an owner's secrets for other services. No route gives one back."""

import time
from typing import Any, Self

from toolbooth import clock, ids
from toolbooth.errors import Invalid, NotFound
from toolbooth.outbound import addresses
from toolbooth.paging import Page, Position
from toolbooth.storage import table, writes
from toolbooth.storage.records import Filing, Key, Record, discard_after
from toolbooth.storage.writes import Write
from toolbooth.vault import sealing
from toolbooth.vault.sealing import Binding

CACHE_SECONDS = 3.0
MAX_CACHED = 512


class Credential(Record):
    UNSAID = ("signed_in",)

    id: str
    account_id: str
    name: str = ""
    provider: str | None = None
    origin: str | None = None
    sealed_secret: str = ""
    updated_ms: int = 0
    signed_in: bool = False
    """Its secret is a `SignIn`, which is never sent to its origin: an access token is."""

    @property
    def key(self) -> Key:
        return key(self.account_id, self.id)

    @property
    def format(self) -> int:
        return 2 if self.signed_in else 1

    @property
    def secret_binding(self) -> Binding:
        # Code that knows nothing of signing in cannot open it, and so cannot send it as if it were a key.
        holder = f"{self.id} signed in" if self.signed_in else self.id
        return Binding(self.account_id, holder, f"{self.provider or ''} {self.origin or ''}")

    @property
    def access_binding(self) -> Binding:
        return Binding(self.account_id, f"{self.id} access", self.secret_binding.origin)

    def open(self) -> str:
        return sealing.unseal(self.sealed_secret, self.secret_binding)


class AccessToken(Record):
    """An OAuth 2 credential's latest token. Without one, it is a lease to renew it, or a failure to."""

    account_id: str
    credential_id: str
    version: int
    """When the credential was saved."""
    id: str
    until_ms: int
    sealed: str | None = None
    failure: str | None = None

    @classmethod
    def of(cls, credential: Credential, **state: Any) -> Self:
        whose = {"account_id": credential.account_id, "credential_id": credential.id}
        return cls(**whose, **state, version=credential.updated_ms, id=ids.new_id())

    @property
    def key(self) -> Key:
        return access_key(self.account_id, self.credential_id)

    @property
    def filing(self) -> Filing:
        return discard_after(max(self.until_ms, clock.now_ms()) + clock.HOUR)

    def replacing(self, read: "AccessToken | None") -> Write:
        return writes.put(
            self, when=f"{writes.ABSENT} OR #id = :read", values={"read": read.id if read else ""}
        )


_cache: dict[Key, tuple[float, Credential, AccessToken | None]] = {}


def access_key(account_id: str, credential_id: str) -> Key:
    return Key(f"ACCOUNT#{account_id}", f"ACCESS#{credential_id}")


def create(
    account_id: str, secret: str, *, name: str | None, provider: str | None, origin: str | None
) -> Credential:
    credential = filled(Credential(id=ids.new_id(), account_id=account_id), secret, name, provider, origin)
    writes.commit(writes.create(credential))
    return credential


def replace(
    old: Credential, secret: str, *, name: str | None, provider: str | None, origin: str | None
) -> Credential:
    """Where a secret may go changes only together with the secret, or "write-only" would mean nothing."""
    credential = filled(old, secret, name or old.name, provider, origin)
    writes.commit(writes.put(credential, when=writes.PRESENT, otherwise=_missing()))
    _cache.pop(credential.key, None)
    return credential


def store(credential: Credential, first_token: AccessToken, *, is_new: bool) -> None:
    when = writes.ABSENT if is_new else writes.PRESENT
    writes.commit(writes.put(credential, when=when, otherwise=_missing()), writes.put(first_token))
    _cache.pop(credential.key, None)


def delete(account_id: str, credential_id: str) -> None:
    writes.commit(
        writes.delete(key(account_id, credential_id), otherwise=_missing()),
        writes.delete(access_key(account_id, credential_id), when=""),
    )
    _cache.pop(key(account_id, credential_id), None)


def get(account_id: str, credential_id: str) -> Credential:
    credential = table.get(Credential, key(account_id, credential_id))
    if credential is None:
        raise _missing()
    return credential


def recent(account_id: str, credential_id: str) -> tuple[Credential, AccessToken | None]:
    """With its access token, both still sealed, as they were at most a few seconds ago."""
    own, access = key(account_id, credential_id), access_key(account_id, credential_id)
    known = _cache.get(own)
    if known is None or time.monotonic() >= known[0]:
        batch = table.Batch([own, access])
        if (credential := batch.get(Credential, own)) is None:
            raise _missing()
        if len(_cache) >= MAX_CACHED:
            _cache.clear()
        known = _cache[own] = (time.monotonic() + CACHE_SECONDS, credential, batch.get(AccessToken, access))
    return known[1:]


def page(account_id: str, position: Position) -> Page[Credential]:
    return table.page(Credential, f"ACCOUNT#{account_id}", "CREDENTIAL#", position)


def filled(
    base: Credential,
    secret: str,
    name: str | None,
    provider: str | None,
    origin: str | None,
    *,
    signed_in: bool = False,
) -> Credential:
    if provider is None and origin is None:
        raise Invalid("Give provider or origin, to say where this secret may be sent.", field="origin")
    if origin is not None:
        origin = addresses.parse(origin, "origin").origin
    credential = base.but(
        name=name or provider or origin,
        provider=provider,
        origin=origin,
        updated_ms=clock.now_ms(),
        signed_in=signed_in,
    )
    return credential.but(sealed_secret=sealing.seal(secret, credential.secret_binding))


def _missing() -> NotFound:
    return NotFound("There is no such credential.")


def key(account_id: str, credential_id: str) -> Key:
    return Key(f"ACCOUNT#{account_id}", f"CREDENTIAL#{credential_id}")
