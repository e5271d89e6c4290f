"""MCP over HTTP."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from toolbooth import jsontext
from toolbooth.errors import Forbidden, Refusal, Unauthenticated
from toolbooth.mcp import serving
from toolbooth.mcp.tools import Server
from toolbooth.oauth import resources
from toolbooth.web import cors, dialects
from toolbooth.web.request import Request
from toolbooth.web.response import Response

REPLIES = {200: dict[str, Any] | list[dict[str, Any]], 202: ()}
"""A batch is answered with a list, and a notification with nothing."""


def errors(refusal: Refusal) -> Response:
    """A refusal of the request itself. A tool's failure is a result, and never this."""
    plain = dialects.standard(refusal)
    challenge = {"WWW-Authenticate": refusal.details["challenge"]} if "challenge" in refusal.details else {}
    return Response.json(
        plain.status, serving.error(refusal.message, refusal.code), plain.headers | challenge
    )


@contextmanager
def offering_sign_in(request: Request, resource: str) -> Iterator[None]:
    """A 401 says where to sign in. API Gateway renames the header, so clients try /.well-known/."""
    try:
        yield
    except Unauthenticated as refusal:
        if resources.is_one(resource):
            url = f"{request.base_url}/.well-known/oauth-protected-resource{resource}"
            error = 'error="invalid_token", ' if request.bearer_token else ""
            refusal.details["challenge"] = (
                f'Bearer {error}resource_metadata="{url}", scope="{resources.SCOPE}"'
            )
        raise


def serve(request: Request, server: Server) -> Response:
    # Against DNS rebinding, which would let any web page reach a server on a laptop.
    origin = request.header("Origin")
    if origin and not f"{request.base_url}/".startswith(f"{origin}/") and not cors.is_allowed(origin):
        raise Forbidden("A page on another origin may not call this server.", code="wrong_origin")
    status, body = serving.answer(server, request.body, request.header)
    if body is None:
        return Response(status)
    return Response(status, jsontext.dumps(body).encode(), {"Content-Type": "application/json"})
