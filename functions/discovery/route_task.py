from pydantic import ConfigDict, Field

from functions.auth import Searcher, optional_searcher
from functions.discovery.routing import ExternalTool as ExternalTool
from functions.discovery.routing import LocalTool as LocalTool
from functions.discovery.routing import Routes, routes
from toolbooth.search.finder import MAX_QUERY
from toolbooth.search.router import Scope
from toolbooth.web.endpoint import endpoint
from toolbooth.web.request import Request
from toolbooth.web.wire import NOT_BLANK, Body


class Task(Body):
    model_config = ConfigDict(extra="ignore")  # These clients were written for another server.

    query: str = Field(max_length=MAX_QUERY, pattern=NOT_BLANK)
    top: int = Field(5, ge=1, le=50)
    include: Scope = "all"


@endpoint(auth=optional_searcher)
def handler(searcher: Searcher, request: Request, body: Task) -> Routes:
    """Rank our tools and other x402 sellers' for a task: by fit, then health, then price."""
    return routes(body.query, body.top, body.include, request.base_url, *searcher)
