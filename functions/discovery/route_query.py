from pydantic import Field

from functions.auth import Searcher, optional_searcher
from functions.discovery.routing import Routes, routes
from toolbooth.search.finder import MAX_QUERY
from toolbooth.search.router import Scope
from toolbooth.web.endpoint import endpoint
from toolbooth.web.request import Request
from toolbooth.web.wire import NOT_BLANK, Query


class Task(Query):
    q: str = Field(max_length=MAX_QUERY, pattern=NOT_BLANK)
    k: int = Field(5, ge=1, le=50)
    include: Scope = "all"


@endpoint(auth=optional_searcher)
def handler(searcher: Searcher, request: Request, query: Task) -> Routes:
    """The same as the POST, asked as Agent402's JavaScript client asks it."""
    request.afterwards = None  # It would cut other sellers' URLs short for a viewer, and they are public.
    return routes(query.q, query.k, query.include, request.base_url, *searcher)
