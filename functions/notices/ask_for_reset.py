from pydantic import Field

from toolbooth.notices import resets
from toolbooth.web.endpoint import endpoint
from toolbooth.web.request import Request
from toolbooth.web.wire import Body, View


class Forgotten(Body):
    email: str = Field(max_length=256)


class ResetAsked(View):
    accepted: bool = True


@endpoint(auth=None, status=202)
def handler(request: Request, body: Forgotten) -> ResetAsked:
    """Have a link mailed that resets a password. The answer is the same if nobody has this email."""
    resets.ask(body.email, request.source_address)
    return ResetAsked()
