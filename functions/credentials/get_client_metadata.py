from typing import Any

from toolbooth.linking import identity
from toolbooth.web.endpoint import endpoint
from toolbooth.web.request import Request
from toolbooth.web.response import Response


@endpoint(auth=None, replies={200: dict[str, Any]})
def handler(request: Request) -> Response:
    """This deployment as an OAuth client, for the servers that owners sign in to."""
    return Response.json(200, identity.document(request.base_url), {"Cache-Control": "max-age=3600"})
