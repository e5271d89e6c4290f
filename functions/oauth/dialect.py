"""OAuth's shape for an error, which its clients read."""

import re

from toolbooth.errors import Refusal
from toolbooth.web import dialects
from toolbooth.web.response import Response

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
        "error": _CODES.get(plain.status, refusal.code),
        "error_description": _UNSAYABLE.sub("'", refusal.message),
    }
    challenge = {"WWW-Authenticate": 'Basic realm="Toolbooth"'} if plain.status == 401 else {}
    return Response.json(plain.status, body, plain.headers | challenge)
