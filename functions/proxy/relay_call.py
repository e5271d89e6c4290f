from functions.proxy.visitors import session_token
from toolbooth.jsontext import MEGABYTE
from toolbooth.proxy import relay
from toolbooth.proxy.access import Visitor
from toolbooth.proxy.inbound import Inbound
from toolbooth.web import dialects
from toolbooth.web.endpoint import endpoint
from toolbooth.web.request import Request
from toolbooth.web.response import Response


# The core has the real limit, so that a body that is too large is in the activity log too.
@endpoint(
    auth=session_token,
    errors=dialects.proxy,
    max_body_bytes=10 * MEGABYTE,
    replies={200: "*/*", "default": "*/*"},
)
def handler(visit: tuple[Visitor, Inbound], request: Request) -> Response:
    """Call a vendor's API at this path, with the owner's key in place of the agent's key or token."""
    answer = relay.call(*visit, request.id, request.base_url)
    return Response(answer.status, answer.body, {**answer.headers, "X-AgentRoot-Request-ID": request.id})
