"""From what an owner asks for, to where the tokens will come from and where they may go."""

from typing import Literal, NamedTuple

from toolbooth.errors import Invalid, blaming
from toolbooth.linking import discovery, registration
from toolbooth.outbound import addresses
from toolbooth.proxy import connecting, upstreams
from toolbooth.proxy.upstreams import Upstream
from toolbooth.storage.records import Value
from toolbooth.vault import credentials
from toolbooth.vault.grants import SignIn


class Wish(NamedTuple):
    name: str | None = None
    url: str | None = None
    provider: str | None = None
    credential_id: str | None = None
    issuer: str | None = None
    authorize_url: str | None = None
    token_url: str | None = None
    client_id: str | None = None
    client_secret: str | None = None
    client_auth: Literal["body", "basic"] | None = None
    scope: str | None = None


class Destination(Value):
    """What the credential will be."""

    name: str | None = None
    provider: str | None = None
    origin: str | None = None
    replaces_id: str | None = None


def make(account_id: str, wish: Wish, base_url: str) -> tuple[Destination, SignIn]:
    with blaming("credential_id"):
        old = credentials.get(account_id, wish.credential_id) if wish.credential_id else None
    if not (wish.url or wish.provider):
        if not (old and old.signed_in) or wish != Wish(name=wish.name, credential_id=wish.credential_id):
            raise Invalid("Give url or provider, to say what to sign in to.", field="url")
        same = Destination(
            name=wish.name or old.name, provider=old.provider, origin=old.origin, replaces_id=old.id
        )
        return same, SignIn.model_validate_json(old.open()).but(
            refresh_token="", access_token="", access_expires_ms=None
        )
    origin, upstream = addresses.parse(wish.url).origin if wish.url else None, None
    if wish.provider:
        with blaming("provider"):
            upstream = upstreams.get(account_id, wish.provider)
        origin = connecting.checked_origin(upstream, origin)
    name = wish.name or (old.name if old else None)
    destination = Destination(
        name=name, provider=wish.provider, origin=origin, replaces_id=wish.credential_id
    )
    if wish.client_secret and not wish.client_id:
        raise Invalid("client_id is required with client_secret.", field="client_id")
    if wish.authorize_url or wish.token_url or (upstream and upstream.authorize_url and not wish.issuer):
        return destination, _stated(wish, upstream, base_url)
    return destination, _discovered(
        wish, wish.url or (upstream.base_url if upstream else None) or "", base_url
    )


def _stated(wish: Wish, upstream: Upstream | None, base_url: str) -> SignIn:
    """The endpoints are the owner's word, or the catalog's."""
    endpoints = {
        "authorize_url": wish.authorize_url or (upstream.authorize_url if upstream else None),
        "token_url": wish.token_url or (upstream.auth.token_url if upstream else None),
    }
    for field, url in endpoints.items():
        if not url:
            raise Invalid(f"{field} is required: give both endpoints, or neither.", field=field)
        addresses.parse(url, field)
    if not wish.client_id:
        raise registration.by_hand("This vendor needs a client of your own.", base_url)
    return SignIn(
        **endpoints,
        client_id=wish.client_id,
        client_secret=wish.client_secret or "",
        client_auth=wish.client_auth or (upstream.auth.client_auth if upstream else "body"),
        scope=wish.scope or (upstream.scope if upstream else None) or "",
    )


def _discovered(wish: Wish, url: str, base_url: str) -> SignIn:
    server, resource, scope = discovery.of_issuer(wish.issuer) if wish.issuer else discovery.of_resource(url)
    scope = wish.scope or scope
    if (
        scope
        and "offline_access" in (server.scopes_supported or [])
        and "offline_access" not in scope.split()
    ):
        scope += " offline_access"  # Without it, such a server gives no refresh token.
    known = (
        registration.given(server, wish.client_id, wish.client_secret)
        if wish.client_id
        else registration.obtain(server, base_url, scope)
    )
    return SignIn(
        authorize_url=server.authorization_endpoint,
        token_url=server.token_endpoint,
        issuer=server.issuer,
        names_itself=bool(server.authorization_response_iss_parameter_supported),
        client_id=known.client_id,
        client_secret=known.client_secret or "",
        client_auth=wish.client_auth or known.client_auth,
        scope=scope,
        resource=resource,
    )
