from pydantic import Field

from functions.marketplace.views import Tool, to_micros
from toolbooth.catalog import search
from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import Query, View


class Search(Query):
    q: str = Field("", max_length=1000)
    limit: int = Field(20, ge=1, le=100)
    min_success_rate: float | None = Field(None, ge=0, le=1)
    max_price_credits: int | None = Field(None, ge=0)


class Results(View):
    tools: list[Tool]
    count: int


@endpoint(auth=None)
def handler(query: Search) -> Results:
    """Find tools, the best fit first."""
    hits = search.search(
        query.q,
        limit=query.limit,
        min_success_rate=query.min_success_rate,
        max_price_micros=to_micros(query.max_price_credits),
    )
    return Results(tools=[Tool.of(*hit) for hit in hits], count=len(hits))
