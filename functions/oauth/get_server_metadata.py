from typing import Any

from toolbooth.oauth import clients, resources
from toolbooth.web.endpoint import endpoint
from toolbooth.web.request import Request
from toolbooth.web.response import Response


@endpoint(auth=None, replies={200: dict[str, Any]})
def handler(request: Request) -> Response:
    """How to register, sign in and get tokens (RFC 8414).

    It is at OpenID's address too, which is the only one that clients try beneath a path such as /live.
    """
    base = request.base_url
    document = {
        "issuer": base,
        "authorization_endpoint": f"{base}/app/consent",
        "token_endpoint": f"{base}/oauth/token",
        "registration_endpoint": f"{base}/oauth/register",
        "revocation_endpoint": f"{base}/oauth/revoke",
        "scopes_supported": [resources.SCOPE],
        "response_types_supported": ["code"],
        "response_modes_supported": ["query"],
        "grant_types_supported": clients.GRANT_TYPES,
        "code_challenge_methods_supported": ["S256"],
        "token_endpoint_auth_methods_supported": clients.AUTH_METHODS,
        "revocation_endpoint_auth_methods_supported": clients.AUTH_METHODS,
        "client_id_metadata_document_supported": True,
        "authorization_response_iss_parameter_supported": True,
    }
    if request.route.endswith("/openid-configuration"):
        # No ID token is ever issued, but the TypeScript client refuses a document here that lacks these.
        document |= {
            "jwks_uri": f"{base}/.well-known/jwks.json",
            "subject_types_supported": ["public"],
            "id_token_signing_alg_values_supported": [],
        }
    return Response.json(200, document)
