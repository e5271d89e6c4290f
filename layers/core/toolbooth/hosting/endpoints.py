"""Agent endpoints: a prompt, a model and a workspace, behind a URL."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any, Literal, NamedTuple

from toolbooth import clock, ids, money, slugs
from toolbooth.catalog import schemas
from toolbooth.errors import Conflict, Forbidden, NotFound, Unauthenticated, Unavailable, blaming
from toolbooth.hosting import brains
from toolbooth.hosting.answers import Format
from toolbooth.hosting.brains import Brain
from toolbooth.paging import Page, Position
from toolbooth.storage import purges, table, writes
from toolbooth.storage.records import Key, Record
from toolbooth.storage.writes import Write
from toolbooth.vault.held import Slot
from toolbooth.webhooks import signatures
from toolbooth.workspaces import workspaces

KEY_PREFIX = "aek_"
MAX_SLUG_LENGTH = 60


class Endpoint(Record):
    id: str
    account_id: str
    workspace_id: str
    name: str
    slug: str
    system_prompt: str
    brain: Brain
    key_digest: str
    created_ms: int
    updated_ms: int
    revision: int = 0
    description: str | None = None
    agent_type: str = "extractor"
    input_schema: str | None = None
    output_schema: str | None = None
    output_format: Format = "text"
    max_tool_calls: int = 10
    timeout_ms: int = 30_000
    enable_streaming: bool = False
    async_mode: bool = False
    auth_mode: str = "api_key"
    price_micros: int = 0
    daily_limit_micros: int = 5 * money.MICROS_PER_USD
    status: Literal["active", "inactive"] = "active"

    @property
    def key(self) -> Key:
        return _key(self.account_id, self.id)

    @property
    def signing_slot(self) -> Slot:
        return Slot(account_id=self.account_id, holder_id=self.id, purpose="signing")

    @property
    def runs_partition(self) -> str:
        return f"ENDPOINT_RUNS#{self.id}"


class Address(Record):
    """Makes a slug unique, and leads from it to its endpoint."""

    slug: str
    account_id: str
    endpoint_id: str

    @property
    def key(self) -> Key:
        return _address_key(self.slug)


class Secrets(NamedTuple):
    api_key: str
    signing_secret: str

    @classmethod
    def new(cls) -> "Secrets":
        return cls(ids.new_token(KEY_PREFIX), signatures.new_secret())


def create(account_id: str, fields: Mapping[str, Any], model: Mapping[str, Any]) -> tuple[Endpoint, Secrets]:
    with blaming("workspace_id"):
        workspaces.get(account_id, fields["workspace_id"])
    endpoint_id, secrets, now_ms = ids.prefixed("aep_"), Secrets.new(), clock.now_ms()
    brain, sealed = brains.configured(Brain(slot=brains.slot(account_id, endpoint_id)), model)
    endpoint = Endpoint(
        **{"slug": "", **_stored(fields)},
        id=endpoint_id,
        account_id=account_id,
        brain=brain,
        key_digest=ids.digest(secrets.api_key),
        created_ms=now_ms,
        updated_ms=now_ms,
    )
    sealed.append(endpoint.signing_slot.fill(secrets.signing_secret))
    slug = (
        endpoint.slug or slugs.of(endpoint.name, MAX_SLUG_LENGTH) or slugs.suffixed("agent", MAX_SLUG_LENGTH)
    )
    while True:
        try:
            writes.commit(_claim(endpoint.but(slug=slug)), writes.create(endpoint.but(slug=slug)), *sealed)
        except Conflict:
            if endpoint.slug:
                raise
            slug = slugs.suffixed(endpoint.name, MAX_SLUG_LENGTH)
        else:
            return endpoint.but(slug=slug), secrets


def change(endpoint: Endpoint, fields: Mapping[str, Any], model: Mapping[str, Any]) -> Endpoint:
    brain, more = brains.configured(endpoint.brain, model)
    changed = endpoint.but(**_stored(fields), brain=brain)
    if changed.slug != endpoint.slug:
        more += [_claim(changed), writes.delete(_address_key(endpoint.slug), when="")]
    return _revise(changed, more)


def regenerate_secrets(endpoint: Endpoint) -> Secrets:
    secrets = Secrets.new()
    _revise(
        endpoint.but(key_digest=ids.digest(secrets.api_key)),
        [endpoint.signing_slot.fill(secrets.signing_secret)],
    )
    return secrets


def delete(endpoint: Endpoint) -> None:
    writes.commit(
        writes.delete(
            endpoint.key, when="#revision = :read", values={"read": endpoint.revision}, otherwise=_raced()
        ),
        writes.delete(_address_key(endpoint.slug), when=""),
        endpoint.brain.slot.empty(),
        endpoint.signing_slot.empty(),
        purges.order(endpoint.runs_partition),
    )
    with suppress(Unavailable):
        purges.carry_out(Key(endpoint.runs_partition, ""))


def get(account_id: str, endpoint_id: str) -> Endpoint:
    endpoint = table.get(Endpoint, _key(account_id, endpoint_id))
    if endpoint is None:
        raise NotFound("Agent endpoint not found")
    return endpoint


def open_to(slug: str, api_key: str | None, *, inactive_too: bool = False) -> Endpoint:
    """The active endpoint at a slug, if it is public or this is its key. The messages are the reference's."""
    address = table.get(Address, _address_key(slug))
    endpoint = table.get(Endpoint, _key(address.account_id, address.endpoint_id)) if address else None
    if endpoint is None or not (endpoint.status == "active" or inactive_too):
        raise NotFound("Agent endpoint not found or not active")
    if endpoint.auth_mode not in ("api_key", "public"):
        raise Forbidden("This endpoint has an unsupported auth mode")
    if endpoint.auth_mode == "api_key" and api_key is None:
        raise Unauthenticated("API key required. Send it as Authorization: Bearer, or as X-API-Key.")
    if endpoint.auth_mode == "api_key" and not ids.matches(api_key or "", endpoint.key_digest):
        raise Unauthenticated("Invalid API key", code="invalid_key")
    return endpoint


def page(account_id: str, position: Position) -> Page[Endpoint]:
    return table.page(Endpoint, f"ACCOUNT#{account_id}", "ENDPOINT#", position)


def _stored(fields: Mapping[str, Any]) -> dict[str, Any]:
    checked = {
        name: schemas.checked(fields[name], name)
        for name in ("input_schema", "output_schema")
        if fields.get(name) is not None
    }
    return {**fields, **checked}


def _revise(endpoint: Endpoint, more: list[Write]) -> Endpoint:
    revised = endpoint.but(revision=endpoint.revision + 1, updated_ms=clock.now_ms())
    writes.commit(
        writes.put(revised, when="#revision = :read", values={"read": endpoint.revision}, otherwise=_raced()),
        *more,
    )
    return revised


def _claim(endpoint: Endpoint) -> Write:
    taken = Conflict(f"The slug {endpoint.slug} is taken.", code="slug_taken", field="slug")
    return writes.create(
        Address(slug=endpoint.slug, account_id=endpoint.account_id, endpoint_id=endpoint.id), otherwise=taken
    )


def _raced() -> Conflict:
    return Conflict("This endpoint was changed by another request just now. Try again.")


def _key(account_id: str, endpoint_id: str) -> Key:
    return Key(f"ACCOUNT#{account_id}", f"ENDPOINT#{endpoint_id}")


def _address_key(slug: str) -> Key:
    return Key(f"ENDPOINT_SLUG#{slug}", "ADDRESS")
