from typing import Any

from functions.oauth import dialect
from toolbooth import clock
from toolbooth.oauth import clients, resources
from toolbooth.oauth.clients import Registration
from toolbooth.web.endpoint import endpoint
from toolbooth.web.request import Request
from toolbooth.web.response import Response


@endpoint(auth=None, errors=dialect.errors, replies={201: dict[str, Any]})
def handler(request: Request, body: Registration) -> Response:
    """Register an MCP client (RFC 7591)."""
    client, secret = clients.register(body, request.source_address)
    registered = {
        "client_id": client.id,
        "client_id_issued_at": clock.now_ms() // clock.SECOND,
        **({"client_secret": secret, "client_secret_expires_at": 0} if secret else {}),
        "client_name": client.name,
        "redirect_uris": client.redirect_uris,
        "token_endpoint_auth_method": body.auth_method,
        "grant_types": clients.GRANT_TYPES,
        "response_types": ["code"],
        "scope": resources.SCOPE,
    }
    return Response.json(201, registered)
