from html import escape
from pathlib import Path
from string import Template

from pydantic import Field

from toolbooth import jsontext
from toolbooth.catalog import listings
from toolbooth.embeds import embeds, visitors
from toolbooth.errors import NotFound, Refusal
from toolbooth.web import dialects
from toolbooth.web.endpoint import endpoint
from toolbooth.web.request import Request
from toolbooth.web.response import Response
from toolbooth.web.wire import Query
from toolbooth.workspaces import results

_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:; "
    "base-uri 'none'; form-action 'none'"
)


class Framing(Query):
    origin: str = Field(
        "", description="The site that shows the chat. If it is not allowed, the page says so."
    )


def _as_html(refusal: Refusal) -> Response:
    words = "This chat is not available." if isinstance(refusal, NotFound) else refusal.message
    page = f'<!doctype html><html lang="en"><meta charset="utf-8"><title>Chat</title><p>{escape(words)}</p>'
    return _page(dialects.standard(refusal).status, page, "*")


@endpoint(auth=None, errors=_as_html, replies={200: "text/html", "default": "text/html"})
def handler(request: Request, target_id: str, query: Framing) -> Response:
    """The chat for a workflow, a bundle or a product. Only the origins that its owner named can frame it."""
    _, _, *rest = request.raw_path.split("/")
    embed = embeds.get(rest[0] if rest[1:] and rest[1] else "workflow", target_id)
    embeds.explain_if_blocked(embed, query.origin)
    contents, has_form = embeds.contents(embed), embed.kind == "product" and embed.brain is None
    tool = results.tool_of(listings.for_sale(target_id, embed.account_id)) if has_form else None
    setup = {
        "token": visitors.arrive(embed).token,
        "greeting": embed.greeting or contents.description,
        "schema": tool.input_schema if tool else None,
    }
    page = Template((Path(__file__).parent / "assets" / "chat.html").read_text(encoding="utf-8")).substitute(
        name=escape(contents.name),
        folder="../" * (len(rest) - 1),  # Relative, for a stage prefix.
        setup=escape(jsontext.dumps(setup)),
    )
    return _page(200, page, " ".join(embed.allowed_origins))


def _page(status: int, page: str, ancestors: str) -> Response:
    policy = f"{_POLICY}; frame-ancestors {ancestors}"
    return Response(
        status, page.encode(), {"Content-Type": "text/html; charset=utf-8", "Content-Security-Policy": policy}
    )
