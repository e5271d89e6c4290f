"""Creating, changing and deleting listings. Whatever is stored has been checked here."""

from collections.abc import Mapping
from typing import Any

from toolbooth import ids, jsontext
from toolbooth.accounts import accounts
from toolbooth.accounts.accounts import Account
from toolbooth.catalog import listings, pulse, schemas
from toolbooth.catalog.listings import Alias
from toolbooth.catalog.terms import Listing
from toolbooth.errors import Conflict, Invalid
from toolbooth.storage import writes
from toolbooth.vault import sealing

MAX_EXAMPLES_BYTES = 16 * 1024

Changes = Mapping[str, Any]
"""Fields of `Terms`, with schemas and examples as values and not yet text, `endpoint_secret` and
`visibility`."""


def create(owner: Account, slug: str, terms: Changes, *, dry_run: bool = False) -> Listing:
    """Here and in `change`, a dry run makes every check and stores nothing."""
    listing_id = ids.new_id()
    listing = Listing(
        id=listing_id,
        account_id=owner.id,
        username=owner.username,
        slug=slug,
        revision=listing_id,
        **_stored(terms),
    )
    listing = _checked(listing, terms)
    taken = Conflict(
        f"You already have a tool named {slug}. Change it with PATCH.", code="slug_taken", field="slug"
    )
    if dry_run:
        if listings.find(listing.ref):
            raise taken
        return listing
    free = f"{writes.ABSENT} OR #status = :deleted"
    writes.commit(
        writes.put(listing, when=free, values={"deleted": "deleted"}, otherwise=taken),
        writes.put(Alias(tool_id=listing.id, ref=listing.ref)),
        pulse.beat(),
    )
    return listing


def change(listing: Listing, changes: Changes, *, dry_run: bool = False) -> Listing:
    changed = listing.but(**_stored(changes))
    keeps_secret = listing.sealed_secret and "endpoint_secret" not in changes
    if keeps_secret and changed.secret_binding != listing.secret_binding:
        raise Invalid(
            "The stored secret was saved for another origin. Send endpoint_secret again with the new "
            "endpoint_url, or null to stop signing.",
            code="secret_required",
            field="endpoint_secret",
        )
    changed = _checked(changed, changes)
    return changed if dry_run else revise(changed)


def delete(listing: Listing) -> None:
    listing.require_not_suspended()  # Deleting and listing again would lift the suspension.
    revise(listing.but(status="deleted", sealed_secret=None))


def revise(listing: Listing) -> Listing:
    """Store a changed listing, unless someone else has changed it since it was read."""
    revised = listing.but(revision=ids.new_id())
    raced = Conflict("This tool was changed by another request just now. Try again.")
    writes.commit(
        writes.put(revised, when="#revision = :read", values={"read": listing.revision}, otherwise=raced),
        pulse.beat(),
    )
    listings.forget(listing)
    return revised


def _stored(changes: Changes) -> dict[str, Any]:
    stored = {name: value for name, value in changes.items() if name != "endpoint_secret"}
    if "visibility" in stored:
        stored["shared_with"] = _invited(stored.pop("visibility"))
    for field in ("input_schema", "output_schema"):
        if stored.get(field) is not None:
            stored[field] = schemas.checked(stored[field], field)
    if stored.get("examples") is not None:
        stored["examples"] = jsontext.dumps(stored["examples"])
        if len(stored["examples"].encode()) > MAX_EXAMPLES_BYTES:
            raise Invalid("examples is larger than the limit of 16 KB.", field="examples")
    return stored


def _invited(visibility: str | list[str]) -> dict[str, str] | None:
    if isinstance(visibility, str):
        return None if visibility == "public" else {}
    found = {username: accounts.find(username) for username in visibility}
    if unknown := [username for username, account in found.items() if account is None]:
        raise Invalid(f"visibility names {unknown[0]}, and there is no such account.", field="visibility")
    return {account.id: account.username for account in found.values() if account}


def _checked(listing: Listing, changes: Changes) -> Listing:
    binding = listing.secret_binding  # This checks the URL.
    if listing.usual_seconds > listing.longest_seconds:
        raise Invalid(
            f"default_timeout_seconds is above the maximum of {listing.longest_seconds}.",
            field="default_timeout_seconds",
        )
    if listing.shortest_seconds > listing.usual_seconds:
        raise Invalid(
            f"min_timeout_seconds is above the default of {listing.usual_seconds}.",
            field="min_timeout_seconds",
        )
    if "endpoint_secret" not in changes:
        return listing
    secret = changes["endpoint_secret"]
    return listing.but(sealed_secret=sealing.seal(secret, binding) if secret else None)
