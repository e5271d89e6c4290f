from collections import Counter
from typing import Any, Literal

from pydantic import Field

from functions.auth import login
from functions.marketplace.forms import AttachmentForm, NewTool, ToolChanges
from functions.marketplace.views import OwnTool
from toolbooth import jsontext
from toolbooth.accounts.accounts import Account
from toolbooth.catalog import listings, publishing
from toolbooth.catalog.health import Counts
from toolbooth.catalog.terms import Listing
from toolbooth.errors import Invalid, NotFound
from toolbooth.importing import proposals, sources
from toolbooth.importing.choices import Choices
from toolbooth.importing.offers import Offer
from toolbooth.importing.spec_schemas import Unusable
from toolbooth.validation import worded
from toolbooth.web import wire
from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import Body, JsonText, Paged, View

MAX_PAGE_BYTES = 2 * jsontext.MEGABYTE
MAX_TAGS = 500


class Import(Choices, Body):
    """One of document, url and mcp_url, and what its seller decides."""

    document: str | None = Field(None, description="An OpenAPI document's text, in JSON or YAML.")
    url: str | None = Field(None, description="Of an OpenAPI document.")
    mcp_url: str | None = None
    limit: int = Field(50, ge=1, le=100)
    cursor: str | None = Field(None, pattern=worded(r"^[0-9]{1,6}$", "the next_cursor of an earlier page"))


class Named(View):
    slug: str
    operation: str


class Proposed(Named):
    tags: list[str]
    state: Literal["new", "changed", "same"]
    draft: JsonText = Field(description="For POST /api/tools.")
    changes: JsonText = Field(description="For PATCH, unless it is new.")
    notes: list[str]


class Skipped(Named):
    reason: str


class ImportPlan(Paged):
    title: str
    total: int = Field(description="How many were chosen, on all pages.")
    tags: dict[str, int] = Field(description="How many have each, chosen or not.")
    origins: list[str] = Field(
        description="Those of the chosen, the commonest first. A credential needs one."
    )
    schemes: dict[str, Any] = Field(description="The document's security schemes.")
    tools: list[Proposed]
    skipped: list[Skipped]


@endpoint(auth=login)
def handler(account: Account, body: Import) -> ImportPlan:
    """Say what listings an OpenAPI document or an MCP server would make. It stores none of them."""
    for key in body.credentials:  # An MCP server is sent these before any listing is checked.
        wire.parse(AttachmentForm, key.model_dump(exclude={"scheme"}, exclude_none=True), "body")
    source = sources.read(account.id, body, document=body.document, url=body.url, mcp_url=body.mcp_url)
    chosen = [offer for offer in source.offers if offer.is_chosen(body)]
    position, size, tools, skipped = int(body.cursor or 0), 0, [], []
    page = chosen[position : position + body.limit]
    listed = listings.by_slug(account.username, [offer.slug for offer in page])
    for offer in page:
        try:
            tools.append(proposed := _proposed(account, offer, body, listed.get(offer.slug)))
            size += len(f"{proposed.draft}{proposed.changes}".encode())
        except (Unusable, Invalid, NotFound) as reason:
            skipped.append(Skipped(slug=offer.slug, operation=offer.label, reason=str(reason).rstrip(".")))
        position += 1
        if size > MAX_PAGE_BYTES:
            break
    return ImportPlan(
        title=source.title[:200],
        total=len(chosen),
        tags=dict(Counter(tag for offer in source.offers for tag in offer.tags).most_common(MAX_TAGS)),
        origins=proposals.origins(chosen)[:10],
        schemes=source.schemes,
        tools=tools,
        skipped=skipped,
        next_cursor=str(position) if position < len(chosen) else None,
    )


def _proposed(account: Account, offer: Offer, choices: Choices, listing: Listing | None) -> Proposed:
    """It has passed every check that publishing it will make."""
    shown = jsontext.loads(jsontext.dumps(OwnTool.of(listing, Counts()).model_dump())) if listing else None
    proposal = proposals.propose(offer, choices, shown)
    if listing:
        publishing.change(listing, wire.parse(ToolChanges, proposal.changes, "body").terms(), dry_run=True)
    else:
        publishing.new(account, offer.slug, wire.parse(NewTool, proposal.draft, "body").terms())
    return Proposed(
        slug=offer.slug,
        operation=offer.label,
        tags=list(offer.tags),
        state=proposal.state,
        draft=jsontext.dumps(proposal.draft),
        changes=jsontext.dumps(proposal.changes),
        notes=proposal.notes,
    )
