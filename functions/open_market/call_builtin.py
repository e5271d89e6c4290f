from typing import Any

from functions import gates
from functions.gates import Entrant
from functions.open_market import door
from toolbooth.catalog.terms import builtin_ref
from toolbooth.web.endpoint import endpoint
from toolbooth.web.request import Request
from toolbooth.web.response import Response


def any_gate(request: Request) -> Entrant:
    return gates.enter(request, builtin_ref(request.path("slug")))


@endpoint(auth=any_gate, replies={200: dict[str, Any]})
def handler(entrant: Entrant, request: Request) -> Response:
    """Call a built-in tool. The body is its input, and the reply its output."""
    return door.reply(request, entrant.call(door.order(request, entrant.tool_ref)))
