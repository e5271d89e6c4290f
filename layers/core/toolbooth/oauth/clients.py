"""Clients: the programs that ask to sign in. Anyone may register one, so what it says is unchecked."""

import re
from typing import Annotated, Literal, get_args

from pydantic import AfterValidator, ConfigDict, Field, StringConstraints

from toolbooth import clock, ids, throttle
from toolbooth.deferred import Deferred
from toolbooth.oauth import redirects
from toolbooth.settings import settings
from toolbooth.storage import table, writes
from toolbooth.storage.records import Filing, Key, Record, discard_after
from toolbooth.storage.writes import Write

AuthMethod = Literal["client_secret_basic", "client_secret_post", "none"]
AUTH_METHODS: list[str] = list(get_args(AuthMethod))
GRANT_TYPES = ["authorization_code", "refresh_token"]

UNUSED_MS = 30 * clock.DAY
"""How long a registration is kept if nobody consents to it."""

_ID = re.compile(r"client_[0-9a-f]{32}")


def _has_the_code_flow(grant_types: list[str]) -> list[str]:
    if "authorization_code" not in grant_types:
        raise ValueError("must include authorization_code")
    return grant_types


class Metadata(Deferred):
    """What a client says of itself. RFC 7591 has a server ignore the fields that it does not know."""

    model_config = ConfigDict(strict=True)

    redirect_uris: list[
        Annotated[str, StringConstraints(max_length=1000), AfterValidator(redirects.checked)]
    ] = Field(min_length=1, max_length=20)
    client_name: str | None = Field(None, max_length=200)
    grant_types: Annotated[list[str], AfterValidator(_has_the_code_flow)] | None = None

    @property
    def name(self) -> str:
        """With nothing that is unseen, or that could turn the text around it backwards."""
        shown = "".join(each for each in " ".join((self.client_name or "").split()) if each.isprintable())
        return shown.strip() or "An app with no name"


class Registration(Metadata):
    token_endpoint_auth_method: AuthMethod | None = None

    @property
    def auth_method(self) -> AuthMethod:
        return self.token_endpoint_auth_method or "client_secret_basic"


class Client(Record):
    """One whose id is a URL is described by the document there, and is never stored."""

    id: str
    name: str = ""
    redirect_uris: list[str] = []
    secret_digest: str | None = None
    discard_ms: int | None = None

    @property
    def key(self) -> Key:
        return _key(self.id)

    @property
    def filing(self) -> Filing:
        return discard_after(self.discard_ms) if self.discard_ms else {}

    def kept(self) -> list[Write]:
        """Once someone has consented it stays, since a client cannot tell that it has been forgotten."""
        return [writes.put(self.but(discard_ms=None))] if self.discard_ms else []


def register(registration: Registration, address: str) -> tuple[Client, str | None]:
    """The client, and its secret, unless it is a public one."""
    limit = settings().app_registrations_per_hour
    throttle.spend("registrations of apps", address, limit=limit, window_ms=clock.HOUR)
    secret = None if registration.auth_method == "none" else ids.new_token("tbs_")
    client = Client(
        id=ids.prefixed("client_"),
        name=registration.name,
        redirect_uris=registration.redirect_uris,
        secret_digest=secret and ids.digest(secret),
        discard_ms=clock.now_ms() + UNUSED_MS,
    )
    writes.commit(writes.create(client))
    return client, secret


def is_url(client_id: str) -> bool:
    return client_id.startswith(("https://", "http://"))


def registered(client_id: str) -> Client | None:
    return table.get(Client, _key(client_id)) if _ID.fullmatch(client_id) else None


def _key(client_id: str) -> Key:
    return Key(f"OAUTH_CLIENT#{client_id}", "CLIENT")
