from typing import Any

from functions.oauth import dialect
from toolbooth import clock
from toolbooth.accounts import apps
from toolbooth.oauth import resources, tokens
from toolbooth.web.endpoint import endpoint
from toolbooth.web.request import Request
from toolbooth.web.response import Response


@endpoint(auth=None, errors=dialect.errors, replies={200: dict[str, Any]})
def handler(request: Request) -> Response:
    """Trade a code or a refresh token for new tokens (RFC 6749), or revoke a token (RFC 7009).

    The body is a form, and not JSON. A client that has a secret sends it there, or by HTTP Basic.
    """
    given = request.body.decode(errors="replace"), request.base_url, request.header("Authorization")
    if request.route.endswith("/revoke"):
        tokens.revoke(*given)
        return Response.json(200, {})
    issued = tokens.issue(*given)
    reply = {
        "access_token": issued.access_token,
        "token_type": "Bearer",
        "expires_in": apps.ACCESS_MS // clock.SECOND,
        "refresh_token": issued.refresh_token,
        "scope": resources.SCOPE,
    }
    return Response.json(200, reply, {"Pragma": "no-cache"})
