"""Saving a secret for a provider: it is checked, and tied to where it may go, while it is still in clear."""

from toolbooth.errors import Invalid
from toolbooth.outbound import addresses
from toolbooth.proxy import upstreams
from toolbooth.proxy.upstreams import Upstream
from toolbooth.vault import credentials
from toolbooth.vault.credentials import Credential
from toolbooth.vault.grants import Grant


def create(
    account_id: str, secret: str, *, name: str | None, provider: str | None, origin: str | None
) -> Credential:
    if provider and (upstream := upstreams.find(account_id, provider)):
        secret, origin = _checked_secret(upstream, secret), checked_origin(upstream, origin)
    return credentials.create(account_id, secret, name=name, provider=provider, origin=origin)


def replace(
    old: Credential, secret: str, *, name: str | None, provider: str | None, origin: str | None
) -> Credential:
    """With no provider and no origin it keeps its own, unchecked, so that a secret can always be replaced."""
    stays = not (provider or origin)
    if stays:
        provider, origin = old.provider, old.origin
    if provider and (upstream := upstreams.find(old.account_id, provider)):
        secret = _checked_secret(upstream, secret)
        origin = (origin or _implied_origin(upstream)) if stays else checked_origin(upstream, origin)
    return credentials.replace(old, secret, name=name, provider=provider, origin=origin)


def _checked_secret(upstream: Upstream, secret: str) -> str:
    if upstream.auth.type != "oauth2":
        return secret
    grant = Grant.read(secret)
    grant = grant.but(token_url=grant.token_url or upstream.auth.token_url)
    grant.token_url_for(upstream)
    return grant.model_dump_json()


def checked_origin(upstream: Upstream, origin: str | None) -> str | None:
    if origin is None:
        if upstream.base_url is None:
            raise _misplaced(
                f"origin is required, since each customer of {upstream.slug} has a host of their own."
            )
        return _implied_origin(upstream)
    target = addresses.parse(origin, "origin")
    if not upstream.is_at(target):
        raise _misplaced(
            f"{target.origin} is not a host of {upstream.slug}. Give one that is, or name no provider."
        )
    return origin


def _implied_origin(upstream: Upstream) -> str | None:
    return addresses.parse(upstream.base_url or "").origin if upstream.is_custom else None


def _misplaced(message: str) -> Invalid:
    return Invalid(message, code="wrong_destination", field="origin")
