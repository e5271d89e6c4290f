from typing import Literal

from pydantic import Field

from functions.auth import agent_key
from functions.products import naming
from functions.products.forms import InstanceHeaders, Lenient
from functions.products.views import Success
from toolbooth.accounts.callers import Caller
from toolbooth.catalog import listings, reports
from toolbooth.catalog.directory import directory
from toolbooth.catalog.terms import Listing
from toolbooth.web import dialects
from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import Name, View

Lookup = Literal["object_id", "slug", "exact_name", "not_found"]


class NewIssue(Lenient):
    product_id: Name
    error_message: str = Field(min_length=1, max_length=5000)
    recommended_improvements: str | None = Field(None, max_length=5000)


class Recorded(View):
    issue_id: str
    product_found: bool
    lookup_method: Lookup
    product_id: str
    product_name: str | None
    status: str


class RecordedReply(Success):
    message: str = "The report has been recorded."
    data: Recorded


@endpoint(auth=agent_key, errors=dialects.products)
def handler(caller: Caller, body: NewIssue, headers: InstanceHeaders) -> RecordedReply:
    """Tell a tool's seller what went wrong. A report that matches no tool is kept all the same."""
    listing, lookup = _look_up(body.product_id, caller.account.id)
    instance_id = headers.instance(caller).id
    report = reports.file(
        caller.agent, instance_id, body.product_id, listing, body.error_message, body.recommended_improvements
    )
    return RecordedReply(
        data=Recorded(
            issue_id=report.id,
            product_found=listing is not None,
            lookup_method=lookup,
            product_id=body.product_id,
            product_name=listing.name if listing else None,
            status=report.status,
        )
    )


def _look_up(product: str, viewer_id: str) -> tuple[Listing | None, Lookup]:
    """By id, by `username/slug`, or by a name or a bare slug that only one tool has."""
    if listing := _only([product], viewer_id):
        return listing, "slug" if "/" in product else "object_id"
    entries = directory.current().seen_by(viewer_id).entries.values()
    named = [entry.ref for entry in entries if entry.name.casefold() == product.casefold()]
    if listing := _only(named, viewer_id):
        return listing, "exact_name"
    if listing := _only(naming.with_slug(product, viewer_id), viewer_id):
        return listing, "slug"
    return None, "not_found"


def _only(refs: list[str], viewer_id: str) -> Listing | None:
    listing = listings.find(refs[0]) if len(refs) == 1 else None
    return listing if listing and listing.is_open_to(viewer_id) else None
