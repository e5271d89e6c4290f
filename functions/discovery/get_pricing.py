from pydantic import Field

from functions.auth import optional_viewer
from functions.discovery.documents import CatalogPage, Documents
from functions.discovery.views import PricedTool
from toolbooth import jsontext
from toolbooth.catalog.terms import Listing
from toolbooth.paging import Page
from toolbooth.web.endpoint import endpoint
from toolbooth.web.request import Request
from toolbooth.web.response import Response
from toolbooth.web.wire import CamelView


class Pricing(CamelView):
    endpoints: list[PricedTool]
    next_cursor: str | None = Field(description="Send it as `cursor` for the next page.")


def _write(page: Page[Listing], _base_url: str) -> str:
    pricing = Pricing(endpoints=map(PricedTool.of, page.items), next_cursor=page.next_cursor)
    return jsontext.dumps(pricing.model_dump(by_alias=True))


_documents = Documents("application/json", _write)


@endpoint(auth=optional_viewer, replies={200: Pricing, 304: ()})
def handler(viewer_id: str | None, request: Request, query: CatalogPage) -> Response:
    """Every tool with its price, its schema and an example: the built-in ones first."""
    return _documents.serve(request, query, viewer_id)
