"""OAuth's shape for an error, which its clients read."""

import re

from toolbooth.errors import Refusal
from toolbooth.web import dialects
from toolbooth.web.response import Response
from toolbooth.web.wire import Malformed

_CODES = {
    413: "invalid_request",
    429: "too_many_requests",
    500: "server_error",
    503: "temporarily_unavailable",
}
_UNSAYABLE = re.compile(r"[^ !#-\[\]-~]")
"""RFC 6749 keeps these out of a description."""


def errors(refusal: Refusal) -> Response:
    plain = dialects.standard(refusal)
    body = {
        "error": _CODES.get(plain.status) or _code(refusal),
        "error_description": _UNSAYABLE.sub("'", refusal.message),
    }
    challenge = {"WWW-Authenticate": 'Basic realm="Toolbooth"'} if plain.status == 401 else {}
    return Response.json(plain.status, body, plain.headers | challenge)


def _code(refusal: Refusal) -> str:
    if not isinstance(refusal, Malformed):  # Of these routes, only registration has a model for its body.
        return refusal.code
    is_an_address = (refusal.details["field"] or "").startswith("redirect_uris")
    return "invalid_redirect_uri" if is_an_address else "invalid_client_metadata"
