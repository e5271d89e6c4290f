"""What Authlib is given: our requests and clients in its shapes. It checks requests, clients and PKCE."""

import re
from base64 import b64decode
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any
from urllib.parse import parse_qsl

from authlib.oauth2.rfc6749 import AuthorizationServer, ClientMixin, OAuth2Request
from authlib.oauth2.rfc6749.errors import InvalidClientError, InvalidRequestError, OAuth2Error
from authlib.oauth2.rfc6749.requests import BasicOAuth2Payload

from toolbooth import ids
from toolbooth.errors import Invalid, Refusal, Unauthenticated
from toolbooth.oauth import clients, redirects, resources
from toolbooth.oauth.clients import Client

MAX_LENGTH = 8000

_IGNORED = ("scope", "token_type_hint")
"""There is one scope, whatever is asked for, and a token's prefix says its type."""


class Message(OAuth2Request):
    """The parameters of a request, from a query or a form."""

    def __init__(self, encoded: str, base_url: str, authorization: str | None = None) -> None:
        super().__init__("POST", base_url, headers=_checked_headers(authorization))
        self.base_url = base_url
        if len(encoded) > MAX_LENGTH:
            raise InvalidRequestError(f"The request is longer than {MAX_LENGTH} characters.")
        pairs = [pair for pair in parse_qsl(encoded) if pair[0] not in _IGNORED]
        self.given = dict(pairs)
        if len(self.given) < len(set(pairs)):
            raise InvalidRequestError("A parameter is given twice, with different values.")
        self.payload = BasicOAuth2Payload(self.given)

    @property
    def form(self) -> dict[str, str]:
        return self.given

    def resource(self, usual: str) -> str:
        """Clients of MCP's revision 2025-03-26 name none."""
        if "resource" not in self.given:
            return usual
        if path := resources.path_of(self.given["resource"], self.base_url):
            return path
        raise OAuth2Error(
            f"The resource must be {self.base_url}{resources.ACCOUNT}, or the URL of a workspace.",
            error="invalid_target",
        )


@dataclass(frozen=True)
class Asker(ClientMixin):
    client: Client

    def get_client_id(self) -> str:
        return self.client.id

    def get_default_redirect_uri(self) -> str:
        return self.client.redirect_uris[0] if len(self.client.redirect_uris) == 1 else ""

    def get_allowed_scope(self, scope: Any) -> str:
        return resources.SCOPE

    def check_redirect_uri(self, redirect_uri: str) -> bool:
        return any(redirects.matches(redirect_uri, each) for each in self.client.redirect_uris)

    def check_client_secret(self, client_secret: str) -> bool:
        return ids.matches(client_secret, self.client.secret_digest or "")

    def check_endpoint_auth_method(self, method: str, endpoint: str) -> bool:
        """A secret may come in the header or the form: clients do not all keep to what they registered."""
        return (method == "none") == (self.client.secret_digest is None)

    def check_response_type(self, response_type: str) -> bool:
        return response_type == "code"

    def check_grant_type(self, grant_type: str) -> bool:
        return grant_type in clients.GRANT_TYPES


class Server(AuthorizationServer):
    def __init__(self, described: Callable[[str], Client]) -> None:
        """`described` gives the client whose id is a URL."""
        super().__init__()
        self._described = described

    def query_client(self, client_id: str) -> Any:
        client = self._described(client_id) if clients.is_url(client_id) else clients.registered(client_id)
        return client and Asker(client)

    def send_signal(self, name: str, *args: Any, **kwargs: Any) -> None:
        """Nothing listens."""


def refusal(error: OAuth2Error) -> Refusal:
    kind = Unauthenticated if error.status_code == 401 else Invalid
    return kind(error.description or "The request is not valid.", code=error.error)


def _checked_headers(authorization: str | None) -> dict[str, str]:
    """Authlib crashes on credentials that are not base64 of UTF-8."""
    if not (basic := re.fullmatch(r"(?is)basic\s+(.+)", authorization or "")):
        return {}
    try:
        b64decode(basic[1]).decode()
    except ValueError:
        raise InvalidClientError("The Basic credentials cannot be decoded.", status_code=401) from None
    return {"Authorization": f"Basic {basic[1]}"}
