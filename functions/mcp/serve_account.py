from functions.auth import agent_key, has_key
from functions.mcp import door
from functions.mcp.marketplace import Marketplace
from toolbooth.accounts import callers
from toolbooth.accounts.callers import Caller
from toolbooth.oauth import resources
from toolbooth.web.endpoint import endpoint
from toolbooth.web.request import Request
from toolbooth.web.response import Response


def app_or_key(request: Request) -> Caller:
    with door.offering_sign_in(request, resources.ACCOUNT):
        if has_key(request):
            return agent_key(request)
        return callers.of_app(request.bearer_token, resources.ACCOUNT).caller


@endpoint(auth=app_or_key, errors=door.errors, replies=door.REPLIES)
def handler(caller: Caller, request: Request) -> Response:
    """The marketplace, over MCP, for a client that signs in by OAuth. An agent's key works too."""
    return door.serve(request, Marketplace(request, caller))
