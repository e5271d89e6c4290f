from pydantic import Field

from toolbooth.notices import resets
from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import Body, Password, View


class Resetting(Body):
    token: str = Field(max_length=256)
    password: Password


class ResetDone(View):
    changed: bool = True


@endpoint(auth=None)
def handler(body: Resetting) -> ResetDone:
    """Choose a password, with the token from a reset's link. It ends every login, and starts none."""
    resets.finish(body.token, body.password)
    return ResetDone()
