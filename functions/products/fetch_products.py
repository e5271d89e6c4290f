import math
import shlex
from typing import Literal, Self

from pydantic import Field

from functions.auth import agent_key
from functions.discovery.views import PriceIsMaximum
from functions.products.forms import InstanceHeaders
from functions.products.views import Success, UsdNumber
from toolbooth import jsontext
from toolbooth.accounts.callers import Caller
from toolbooth.catalog.directory import directory, fitting
from toolbooth.catalog.terms import Listing
from toolbooth.errors import TooLarge
from toolbooth.web import dialects
from toolbooth.web.endpoint import endpoint
from toolbooth.web.request import Request
from toolbooth.web.wire import JsonText, Query, View

Source = Literal["header", "query"]


class PageQuery(Query):
    page: int = Field(1, ge=1)
    page_size: int = Field(20, ge=1, le=100)


class PageHeaders(InstanceHeaders):
    page: int | None = Field(None, alias="X-Page", ge=1)
    page_size: int | None = Field(None, alias="X-Page-Size", ge=1, le=100)


class Product(View):
    product_id: str
    name: str
    display_name: str
    description: str
    input_schema: JsonText
    price_usd: UsdNumber
    price_is_maximum: PriceIsMaximum = False

    @classmethod
    def of(cls, listing: Listing) -> Self:
        return cls(
            product_id=listing.id,
            name=listing.ref,
            display_name=listing.name,
            description=listing.description,
            input_schema=listing.input_schema,
            price_usd=listing.price_micros,
            price_is_maximum=listing.price_is_maximum,
        )


class Details(View):
    tools_on_this_page: int
    total_qualified_tools: int
    page_returned: int
    page_size_requested: int
    page_source: Source
    page_size_source: Source
    total_pages: int
    has_next_page: bool
    has_previous_page: bool


class Pagination(View):
    page: int
    page_size: int
    total_count: int
    total_pages: int
    has_next: bool
    has_prev: bool


class Products(Success):
    instance_id: str
    details: Details
    preprompt: str
    tools: list[Product]
    pagination: Pagination
    example_tool_call: str | None


@endpoint(auth=agent_key, errors=dialects.products)
def handler(caller: Caller, request: Request, query: PageQuery, headers: PageHeaders) -> Products:
    """The tools that the agent's budget allows. A header wins over the query."""
    page, size = headers.page or query.page, headers.page_size or query.page_size
    entries = directory.current().seen_by(caller.account.id).in_order
    allowed = [entry for entry in entries if caller.budget.allows(entry.ref)]
    wanted = allowed[(page - 1) * size : page * size]
    if fitting(wanted) != wanted:
        raise TooLarge("This page is larger than the limit of 3 MB. Ask for a smaller page_size.")
    shown = directory.listings(wanted, caller.account.id)
    pages = math.ceil(len(allowed) / size)
    return Products(
        instance_id=headers.instance(caller).id,
        details=Details(
            tools_on_this_page=len(shown),
            total_qualified_tools=len(allowed),
            page_returned=page,
            page_size_requested=size,
            page_source="header" if headers.page else "query",
            page_size_source="header" if headers.page_size else "query",
            total_pages=pages,
            has_next_page=page < pages,
            has_previous_page=page > 1,
        ),
        preprompt=(
            "POST a product_id, and parameters that fit its input_schema, to /products/purchase."
            if allowed
            else "No tool is available to this agent. Ask its owner to allow some in its budget."
        ),
        tools=map(Product.of, shown),
        pagination=Pagination(
            page=page,
            page_size=size,
            total_count=len(allowed),
            total_pages=pages,
            has_next=page < pages,
            has_prev=page > 1,
        ),
        example_tool_call=_curl(request.base_url, shown[0]) if shown else None,
    )


def _curl(base_url: str, listing: Listing) -> str:
    body = shlex.quote(jsontext.dumps({"product_id": listing.id, "parameters": {}}))
    return f'curl {base_url}/products/purchase -H "Authorization: Bearer $API_KEY" -d {body}'
