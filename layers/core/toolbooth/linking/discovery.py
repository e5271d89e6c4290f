"""Finding where to sign in to a server, in the order that the MCP specification gives a client."""

import re
from collections.abc import Iterable
from typing import Any, NamedTuple, TypeVar

from pydantic import Field, ValidationError

from toolbooth import jsontext
from toolbooth.deferred import Deferred
from toolbooth.errors import BadGateway, Invalid
from toolbooth.outbound import addresses, client, json_replies
from toolbooth.outbound.addresses import Target

SECONDS = 7
"""For each request. A sign-in begins with eight at most."""
MAX_BYTES = 64 * 1024

_CHALLENGES = ("www-authenticate", "x-amzn-remapped-www-authenticate")
"""The second is what API Gateway makes of the first."""


class Theirs(Deferred):
    """Another server's JSON. Its unknown fields are ignored."""


class AuthorizationServer(Theirs):
    issuer: str
    authorization_endpoint: str
    token_endpoint: str
    registration_endpoint: str | None = None
    scopes_supported: list[str] | None = None
    code_challenge_methods_supported: list[str] | None = None
    token_endpoint_auth_methods_supported: list[str] | None = None
    client_id_metadata_document_supported: bool | None = None
    authorization_response_iss_parameter_supported: bool | None = None


class _Resource(Theirs):
    resource: str
    authorization_servers: list[str] = Field(min_length=1)
    scopes_supported: list[str] | None = None


class Found(NamedTuple):
    server: AuthorizationServer
    resource: str = ""
    scope: str = ""


T = TypeVar("T", bound=Theirs)


def of_resource(url: str) -> Found:
    target = addresses.parse(url)
    challenge, known = _challenge(target), f"{target.origin}/.well-known/oauth-protected-resource"
    described = _first(_Resource, [_parameter(challenge, "resource_metadata"), known + _path(target), known])
    if described and not _covers(described.resource, target):
        # Or a server could have people sign in to another, and be handed the token.
        raise _unfit("describes another server than itself")
    # A server of revision 2025-03-26 has no such document, and is its own authorization server.
    server = _server_at(described.authorization_servers[0] if described else target.origin)
    if server is None:
        raise _unfit("does not say where to sign in. Give its issuer, or its authorize_url and token_url")
    if "S256" not in (server.code_challenge_methods_supported or []):
        raise _unfit("does not offer PKCE with S256, which MCP requires")
    scope = _parameter(challenge, "scope") or " ".join((described and described.scopes_supported) or [])
    return Found(server, described.resource if described else url.partition("#")[0], scope)


def of_issuer(issuer: str) -> Found:
    addresses.parse(issuer, "issuer")
    if (server := _server_at(issuer)) is None:
        raise Invalid(
            "No authorization server's metadata is at this issuer.", code="no_sign_in", field="issuer"
        )
    return Found(server)


def ask(url: str, posted: dict[str, Any] | None = None) -> tuple[int, dict[str, Any] | None]:
    headers = {"Content-Type": "application/json"} if posted else {}
    body = jsontext.dumps(posted).encode() if posted else b""
    try:
        return json_replies.ask(url, headers, body, seconds=SECONDS, max_bytes=MAX_BYTES)
    except client.Undelivered as error:
        raise BadGateway(f"The server to sign in at {error}.") from None


def _server_at(issuer: str) -> AuthorizationServer | None:
    target = _parsed(issuer)
    known, path = f"{target.origin}/.well-known", _path(target)
    places = [f"{known}/oauth-authorization-server{path}", f"{known}/openid-configuration{path}"]
    server = _first(AuthorizationServer, [*places, f"{target.origin}{path}/.well-known/openid-configuration"])
    if server is None:
        return None
    if server.issuer.removesuffix("/") != issuer.removesuffix("/"):
        raise _unfit("has an authorization server whose metadata names another issuer")
    _parsed(server.authorization_endpoint)
    _parsed(server.token_endpoint)
    return server


def _challenge(target: Target) -> str:
    """Only the reply's head is read, since a server that needs no token may answer with a stream."""
    headers = [("Accept", "application/json, text/event-stream"), ("Content-Type", "application/json")]
    request = client.Request("POST", target, headers, b'{"jsonrpc":"2.0","id":1,"method":"tools/list"}')
    try:
        stream = client.open(request, silence_seconds=SECONDS, total_seconds=SECONDS)
    except client.Undelivered as error:
        raise BadGateway(f"The server {error}.", field="url") from None
    stream.close()
    return ", ".join(value for name, value in stream.headers.items() if name.lower() in _CHALLENGES)


def _parameter(challenge: str, name: str) -> str:
    found = re.search(rf'(?i)(?:^|[\s,]){name}=(?:"([^"]*)"|([^\s,]+))', challenge[:8000])
    return (found[1] or found[2] or "") if found else ""


def _first(kind: type[T], urls: Iterable[str]) -> T | None:
    for url in dict.fromkeys(filter(None, urls)):
        status, value = ask(url)
        if status >= 500 or status == 429:
            raise BadGateway(f"The server to sign in at answered HTTP {status}. Try again.")
        try:
            return kind.model_validate(value if status == 200 else None)
        except ValidationError:
            continue
    return None


def _covers(resource: str, target: Target) -> bool:
    named = _parsed(resource)
    return named.origin == target.origin and f"{_path(target)}/".startswith(f"{_path(named)}/")


def _path(target: Target) -> str:
    return target.path_and_query.partition("?")[0].rstrip("/")


def _parsed(url: str) -> Target:
    try:
        return addresses.parse(url)
    except Invalid:
        raise _unfit("names an address that is not a public https URL") from None


def _unfit(reason: str) -> Invalid:
    return Invalid(f"This server {reason}.", code="no_sign_in", field="url")
