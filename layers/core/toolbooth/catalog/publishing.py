"""Creating, changing and deleting listings. Whatever is stored has been checked here."""

from collections.abc import Mapping
from typing import Any

from toolbooth import ids, jsontext
from toolbooth.accounts import accounts
from toolbooth.accounts.accounts import Account
from toolbooth.catalog import fixing, listings, pulse, schemas
from toolbooth.catalog.listings import Alias
from toolbooth.catalog.terms import Listing
from toolbooth.errors import Conflict, Invalid
from toolbooth.rest import operations, requests
from toolbooth.rest.operations import Operation
from toolbooth.storage import writes
from toolbooth.vault import sealing

MAX_EXAMPLES_BYTES = 16 * 1024
MAX_TASKS_BYTES = 16 * 1024
MAX_FIXED_BYTES = 16 * 1024
MAX_OPERATION_BYTES = 64 * 1024

Changes = Mapping[str, Any]
"""Fields of `Terms`, with its JSON still as values and not text; and `endpoint_secret` and `visibility`."""


def new(owner: Account, slug: str, terms: Changes) -> Listing:
    """Not yet stored. It has passed every check but that its slug is free."""
    listing_id = ids.new_id()
    listing = Listing(
        id=listing_id,
        account_id=owner.id,
        username=owner.username,
        slug=slug,
        revision=listing_id,
        **_stored(terms),
    )
    return _guarded(_checked(listing, terms), terms, before=None)


def create(owner: Account, slug: str, terms: Changes, *, dry_run: bool = False) -> Listing:
    """Here and in `change`, a dry run makes every check and stores nothing."""
    listing = new(owner, slug, terms)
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
    if changed.rest or changed.mcp_tool:  # Requests to a REST API or an MCP server are not signed.
        changed = changed.but(sealed_secret=None)
    keeps_secret = changed.sealed_secret and "endpoint_secret" not in changes
    if keeps_secret and changed.secret_binding != listing.secret_binding:
        raise Invalid(
            "The stored secret was saved for another origin. Send endpoint_secret again with the new "
            "endpoint_url, or null to stop signing.",
            code="secret_required",
            field="endpoint_secret",
        )
    changed = _guarded(_checked(changed, changes), changes, before=listing)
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
    if stored.get("rest") is not None:
        stored["rest"] = stored["rest"].model_dump(exclude_defaults=True)
    for field in {"auth", "fixed", "tasks"} & stored.keys():
        stored[field] = stored[field] or None
    if sum(len(task.encode()) for task in stored.get("tasks") or ()) > MAX_TASKS_BYTES:
        raise Invalid(f"tasks is larger than the limit of {MAX_TASKS_BYTES // 1024} KB.", field="tasks")
    for field, most in (
        ("examples", MAX_EXAMPLES_BYTES),
        ("fixed", MAX_FIXED_BYTES),
        ("rest", MAX_OPERATION_BYTES),
    ):
        if stored.get(field) is not None:
            stored[field] = jsontext.dumps(stored[field])
            if len(stored[field].encode()) > most:
                raise Invalid(f"{field} is larger than the limit of {most // 1024} KB.", field=field)
    return stored


def _invited(visibility: str | list[str]) -> dict[str, str] | None:
    if isinstance(visibility, str):
        return None if visibility == "public" else {}
    found = accounts.ids_of(visibility)
    if unknown := [username for username in visibility if username.lower() not in found]:
        raise Invalid(f"visibility names {unknown[0]}, and there is no such account.", field="visibility")
    return {account_id: username for username, account_id in found.items()}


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
    listing = _with_its_executor(listing, changes)
    if "endpoint_secret" not in changes:
        return listing
    secret = changes["endpoint_secret"]
    return listing.but(sealed_secret=sealing.seal(secret, binding) if secret else None)


def _with_its_executor(listing: Listing, changes: Changes) -> Listing:
    if listing.rest and listing.mcp_tool:
        raise Invalid("Give rest or mcp_tool, and not both.", field="mcp_tool")
    executor = "rest" if listing.rest else "mcp" if listing.mcp_tool else None
    if changes.keys() & {"rest", "mcp_tool"}:
        listing = listing.but(executor=executor)
    if executor is None:
        if listing.auth or listing.fixed:
            field = "auth" if listing.auth else "fixed"
            raise Invalid(f"{field} is only for a tool that has rest or mcp_tool.", field=field)
        return listing
    if changes.get("endpoint_secret"):
        raise Invalid(
            "Requests to a REST API or an MCP server are not signed. Name a credential, in auth.",
            field="endpoint_secret",
        )
    if listing.rest and "?" in listing.endpoint_url:
        raise Invalid("endpoint_url must have no query. Put it in rest.path.", field="endpoint_url")
    if changes.keys() & {"auth", "endpoint_url"}:
        for attachment in listing.auth or []:
            attachment.require_usable(listing.account_id, listing.secret_binding.origin)
    if not listing.fixed:
        return listing
    fixed = jsontext.loads(listing.fixed)
    if listing.rest:
        _require_placed(operations.stored(listing.rest), fixed)
    shown = fixing.hidden(jsontext.loads(listing.input_schema), fixed)
    return listing.but(input_schema=schemas.checked(shown, "input_schema"))


def _require_placed(operation: Operation, fixed: Mapping[str, Any]) -> None:
    """Or else every call would be refused, for what no caller can mend."""
    samples = {field: "x" for field, each in operation.placements.items() if each.place == "path"}
    try:
        requests.build(operation, samples, fixed, ())
    except Invalid as error:
        raise Invalid(error.message.replace("The input", "What is fixed"), field="fixed") from None


def _guarded(listing: Listing, changes: Changes, *, before: Listing | None) -> Listing:
    """A credential is opened to everyone only by a request that says so."""
    known = {each.credential_id for each in (before and before.auth) or []}
    is_new = any(each.credential_id not in known for each in listing.auth or [])
    is_unsaid = "visibility" not in changes and listing.shared_with is None
    return listing.but(shared_with={}) if is_new and is_unsaid else listing
