"""The token endpoint and the revocation endpoint."""

from dataclasses import dataclass
from typing import Any

from authlib.oauth2.rfc6749 import AuthorizationCodeGrant, RefreshTokenGrant
from authlib.oauth2.rfc6749.errors import InvalidGrantError, InvalidRequestError, OAuth2Error
from authlib.oauth2.rfc7009 import RevocationEndpoint
from authlib.oauth2.rfc7636 import CodeChallenge

from toolbooth.accounts import apps
from toolbooth.accounts.apps import App, Consent, Issued
from toolbooth.oauth import clients, codes, protocol
from toolbooth.oauth.clients import Client
from toolbooth.oauth.codes import Code
from toolbooth.oauth.protocol import Asker, Message, Server


@dataclass(frozen=True)
class _FoundCode:
    code: Code
    code_challenge: str
    code_challenge_method: str = "S256"

    def get_redirect_uri(self) -> str | None:
        return self.code.consent.redirect_uri if self.code.names_redirect_uri else None


@dataclass(frozen=True)
class _FoundToken:
    app: App

    def check_client(self, client: Asker) -> bool:
        return self.app.consent.client_id == client.get_client_id()


class _Exchange(AuthorizationCodeGrant):
    TOKEN_ENDPOINT_AUTH_METHODS = clients.AUTH_METHODS

    def query_authorization_code(self, code: str, client: Any) -> _FoundCode:
        found = codes.find(code)
        if found is None or found.consent.client_id != client.get_client_id():
            raise InvalidGrantError("This code is unknown, has expired, or was given to another client.")
        return _FoundCode(found, found.challenge)


class _Refresh(RefreshTokenGrant):
    TOKEN_ENDPOINT_AUTH_METHODS = clients.AUTH_METHODS

    def authenticate_refresh_token(self, refresh_token: str) -> Any:
        if (app := apps.of_refresh_token(refresh_token)) is None:
            raise InvalidGrantError("This refresh token is unknown, or its app has been disconnected.")
        return _FoundToken(app)


class _Revocation(RevocationEndpoint):
    CLIENT_AUTH_METHODS = clients.AUTH_METHODS

    def query_token(self, token_string: str, token_type_hint: Any) -> _FoundToken | None:
        app = apps.of_refresh_token(token_string) or apps.of_access_token(token_string)
        return _FoundToken(app) if app else None

    def revoke_token(self, token: _FoundToken, request: Any) -> None:
        apps.end(token.app.id)


def issue(form: str, base_url: str, authorization: str | None) -> Issued:
    try:
        message = Message(form, base_url, authorization)
        match message.given.get("grant_type"):
            case "authorization_code":
                return _exchange(message)
            case "refresh_token":
                return _refresh(message)
            case None:
                raise InvalidRequestError("Send a form (application/x-www-form-urlencoded) with grant_type.")
        raise OAuth2Error(
            "grant_type must be authorization_code or refresh_token.", error="unsupported_grant_type"
        )
    except OAuth2Error as error:
        raise protocol.refusal(error) from None


def revoke(form: str, base_url: str, authorization: str | None) -> None:
    """Either kind of token ends the whole app. One that is unknown is no error."""
    try:
        message = Message(form, base_url, authorization)
        if "token" not in message.given:
            raise InvalidRequestError("Send a form (application/x-www-form-urlencoded) with token.")
        _Revocation(_server()).create_endpoint_response(message)  # type: ignore[no-untyped-call]
    except OAuth2Error as error:
        raise protocol.refusal(error) from None


def _exchange(message: Any) -> Issued:
    grant = _Exchange(message, _server())
    CodeChallenge(required=True)(grant)
    grant.validate_token_request()
    code: Code = message.authorization_code.code
    _require_its_resource(message, code.consent)
    return codes.exchange(code)


def _refresh(message: Any) -> Issued:
    _Refresh(message, _server()).validate_token_request()
    app: App = message.refresh_token.app
    _require_its_resource(message, app.consent)
    return apps.refresh(app, message.given["refresh_token"])


def _require_its_resource(message: Message, consent: Consent) -> None:
    if message.resource(consent.resource) != consent.resource:
        raise OAuth2Error("The consent was given for another resource.", error="invalid_target")


def _server() -> Server:
    # A document was checked at the consent, and has no secret. A code or a token names its client itself.
    return Server(described=lambda url: Client(id=url))
