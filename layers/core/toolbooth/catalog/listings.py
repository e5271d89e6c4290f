"""Finding listings. `publishing` makes and changes them."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

from toolbooth import spelling
from toolbooth.catalog import builtins, nearest, terms
from toolbooth.catalog.terms import Listing
from toolbooth.errors import Invalid, NotFound
from toolbooth.paging import Page, Position
from toolbooth.storage import table
from toolbooth.storage.indexes import LIST
from toolbooth.storage.records import Key, Record

CACHE_SECONDS = 3.0
MAX_CACHED = 512


class NoSuchTool(NotFound):
    code = "tool_not_found"
    ref: str


class Alias(Record):
    """Leads from a tool's id to its listing."""

    tool_id: str
    ref: str

    @property
    def key(self) -> Key:
        return _alias_key(self.tool_id)


_cache: dict[str, tuple[float, Listing]] = {}


def find(ref: str) -> Listing | None:
    """Here and below, a tool is named by `username/slug` or by its id."""
    if builtin := builtins.find(ref):
        return builtin
    if "/" not in ref:
        alias = table.get(Alias, _alias_key(ref))
        listing = find(alias.ref) if alias else None
        return listing if listing and listing.id == ref else None  # Its slug may have been listed again.
    listing = table.get(Listing, terms.key(ref))
    return None if listing is None or listing.status == "deleted" else listing


def by_slug(username: str, slugs: list[str]) -> dict[str, Listing]:
    """Those that this seller has."""
    found = table.get_all(Listing, [terms.key(f"{username}/{slug}") for slug in slugs])
    return {listing.slug: listing for listing in found if listing.status != "deleted"}


def get(ref: str) -> Listing:
    return find(ref) or missing(ref)


def owned(account_id: str, ref: str) -> Listing:
    if (listing := find(ref)) and listing.account_id == account_id:
        return listing
    meant = nearest.find(ref, lambda each: each.account_id == account_id)
    return missing(ref, None if meant and terms.is_builtin_ref(meant) else meant)


def visible(account_id: str | None, ref: str) -> Listing:
    listing = get(ref)
    return listing if listing.is_open_to(account_id) or listing.account_id == account_id else missing(ref)


def open_to(account_id: str | None, ref: str) -> Listing:
    """A listing that this account may call, or else anyone."""
    listing = get(ref)
    return listing if listing.is_open_to(account_id) else missing(ref)


def for_sale(ref: str, buyer_id: str | None = None) -> Listing:
    """As `open_to`, but as it was at most a few seconds ago."""
    expiry, listing = _cache.get(ref.lower(), (0.0, None))
    if listing is None or time.monotonic() >= expiry or not listing.is_open_to(buyer_id):
        listing = open_to(buyer_id, ref)
        if len(_cache) >= MAX_CACHED:
            _cache.clear()
        _cache[ref.lower()] = (time.monotonic() + CACHE_SECONDS, listing)
    return listing


def refs_of(given: list[str], field: str, buyer_id: str | None = None) -> list[str]:
    """The `username/slug` of each, once. All must be for sale."""
    try:
        with suggesting(buyer_id):
            return list(dict.fromkeys(open_to(buyer_id, ref).ref for ref in given))
    except NotFound as refusal:
        raise Invalid(refusal.message, code=refusal.code, field=field, **refusal.details) from None


def forget(listing: Listing) -> None:
    _cache.pop(listing.ref, None)
    _cache.pop(listing.id, None)


def page(account_id: str, position: Position) -> Page[Listing]:
    return LIST.page(Listing, [f"TOOLS#{account_id}"], position, newest_first=False)


@contextmanager
def suggesting(viewer_id: str | None) -> Iterator[None]:
    """A refusal for an unknown tool names the nearest that this account may call, or else anyone.

    Only for a name that the account's own request gave. A stored one's refusal may be read by strangers.
    """
    try:
        yield
    except NoSuchTool as refusal:
        missing(refusal.ref, nearest.find(refusal.ref, lambda each: each.is_open_to(viewer_id)))


def missing(ref: str, meant: str | None = None) -> NoReturn:
    """The one refusal for a tool that does not exist and for one that is hidden. `ref` is as it was given."""
    words = f"There is no tool {ref}.{spelling.did_you_mean(meant)} Find one with GET /api/search."
    refusal = NoSuchTool(words, did_you_mean=meant)
    refusal.ref = ref
    raise refusal


def _alias_key(tool_id: str) -> Key:
    return Key(f"TOOL_ID#{tool_id}", "ALIAS")
