"""Listings, as they are stored and found. `publishing` makes and changes them."""

import time
from typing import Literal, NoReturn

from toolbooth.errors import Forbidden, NotFound
from toolbooth.outbound import addresses
from toolbooth.paging import Page, Position
from toolbooth.storage import table
from toolbooth.storage.indexes import CROSS, LIST
from toolbooth.storage.records import Filing, Key, Record, Value
from toolbooth.vault.sealing import Binding

CACHE_SECONDS = 3.0
MAX_CACHED = 512
MAX_TIMEOUT_SECONDS = 3600

CHANGES = "CATALOG"
"""The list on which every listing and its health stand in the order of their last change."""


class Terms(Value):
    """What a provider decides. Schemas and examples are JSON text."""

    name: str
    description: str
    endpoint_url: str
    input_schema: str
    price_micros: int
    output_schema: str | None = None
    category: str | None = None
    examples: str | None = None
    min_timeout_seconds: int | None = None
    default_timeout_seconds: int | None = None
    max_timeout_seconds: int | None = None
    status: Literal["active", "draft", "deleted"] = "active"

    @property
    def longest_seconds(self) -> int:
        return self.max_timeout_seconds or MAX_TIMEOUT_SECONDS

    @property
    def usual_seconds(self) -> int:
        return self.default_timeout_seconds or self.longest_seconds

    @property
    def shortest_seconds(self) -> int:
        return self.min_timeout_seconds or 1


class Listing(Terms, Record):
    id: str
    account_id: str
    username: str
    slug: str
    sealed_secret: str | None = None
    suspended: bool = False
    owner_suspended: bool = False
    revision: str
    """A new id at every change."""

    @property
    def key(self) -> Key:
        return key(self.ref)

    @property
    def filing(self) -> Filing:
        # A deleted listing stays on the list of changes: that is how search learns that it has gone.
        owned = {} if self.status == "deleted" else LIST.file(f"TOOLS#{self.account_id}", self.slug)
        return owned | CROSS.file(CHANGES, self.revision)

    @property
    def ref(self) -> str:
        return f"{self.username}/{self.slug}"

    @property
    def is_public(self) -> bool:
        return self.status == "active" and not (self.suspended or self.owner_suspended)

    @property
    def secret_binding(self) -> Binding:
        return Binding(self.account_id, self.id, addresses.parse(self.endpoint_url, "endpoint_url").origin)

    def require_not_suspended(self) -> None:
        if self.suspended:
            raise Forbidden("An admin has suspended this tool.", code="tool_suspended")


class Alias(Record):
    """Leads from a tool's id to its listing."""

    tool_id: str
    ref: str

    @property
    def key(self) -> Key:
        return _alias_key(self.tool_id)


_cache: dict[str, tuple[float, Listing]] = {}


def key(ref: str) -> Key:
    return Key(f"TOOL#{ref.lower()}", "LISTING")


def find(ref: str) -> Listing | None:
    """Here and below, a tool is named by `username/slug` or by its id."""
    if "/" not in ref:
        alias = table.get(Alias, _alias_key(ref))
        listing = find(alias.ref) if alias else None
        return listing if listing and listing.id == ref else None  # Its slug may have been listed again.
    listing = table.get(Listing, key(ref))
    return None if listing is None or listing.status == "deleted" else listing


def get(ref: str) -> Listing:
    return find(ref) or _missing(ref)


def owned(account_id: str, ref: str) -> Listing:
    listing = get(ref)
    return listing if listing.account_id == account_id else _missing(ref)


def visible(account_id: str | None, ref: str) -> Listing:
    listing = get(ref)
    return listing if listing.is_public or listing.account_id == account_id else _missing(ref)


def for_sale(ref: str) -> Listing:
    """A public listing, as it was at most a few seconds ago."""
    expiry, listing = _cache.get(ref.lower(), (0.0, None))
    if listing is None or time.monotonic() >= expiry:
        listing = visible(None, ref)
        if len(_cache) >= MAX_CACHED:
            _cache.clear()
        _cache[ref.lower()] = (time.monotonic() + CACHE_SECONDS, listing)
    return listing


def forget(listing: Listing) -> None:
    _cache.pop(listing.ref, None)
    _cache.pop(listing.id, None)


def page(account_id: str, position: Position) -> Page[Listing]:
    return LIST.page(Listing, [f"TOOLS#{account_id}"], position, newest_first=False)


def _alias_key(tool_id: str) -> Key:
    return Key(f"TOOL_ID#{tool_id}", "ALIAS")


def _missing(ref: str) -> NoReturn:
    raise NotFound(f"There is no tool {ref}. Find one with GET /api/search.", code="tool_not_found")
