from typing import Any

from functions.open_market import door
from toolbooth.accounts import bridges
from toolbooth.accounts.bridges import Bridge
from toolbooth.accounts.callers import Caller
from toolbooth.calls import path
from toolbooth.web.endpoint import endpoint
from toolbooth.web.request import Request
from toolbooth.web.response import Response
from toolbooth.workspaces.strangers import Bridged


def bridge_token(request: Request) -> tuple[Bridge, Caller]:
    return bridges.cross(request.path("token"), request.path("slug"))


@endpoint(auth=bridge_token, replies={200: Any, 202: door.Unfinished})
def handler(crossing: tuple[Bridge, Caller], request: Request) -> Response:
    """Call a bridge's one tool. The input is a POST's body or a GET's query, and the reply is the output."""
    bridge, caller = crossing
    order = door.order(request, bridge.tool_id, keyless=True)
    return door.reply(request, path.call(Bridged(caller), order))
