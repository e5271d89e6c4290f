"""OpenID Connect's code flow, as a client of the deployment's identity provider.

Authlib writes the requests and judges the ID token. They travel by our own outbound client.
"""

import re
from dataclasses import dataclass
from typing import Any, Self
from urllib.parse import quote

from authlib.oauth2.auth import ClientAuth
from authlib.oauth2.rfc6749.parameters import prepare_grant_uri, prepare_token_request
from authlib.oauth2.rfc7636 import create_s256_code_challenge
from authlib.oidc.core import CodeIDToken
from joserfc import jwt
from joserfc.errors import JoseError
from joserfc.jwk import KeySet
from joserfc.jws import JWSRegistry
from pydantic import ValidationError

from toolbooth import clock
from toolbooth.errors import BadGateway, Forbidden, Invalid
from toolbooth.jsontext import MEGABYTE
from toolbooth.outbound import addresses, client, json_replies
from toolbooth.settings import settings
from toolbooth.storage import secrets
from toolbooth.storage.records import Value

TIMEOUT_SECONDS = 10
CLOCK_SKEW_SECONDS = 60

_SIGNATURES = JWSRegistry(
    algorithms=[f"{family}{bits}" for family in ("RS", "PS", "ES") for bits in (256, 384, 512)],
    strict_check_header=False,  # Providers add headers of their own.
)


@dataclass(frozen=True)
class Flow:
    """What ties the provider's answer to our request."""

    redirect_uri: str
    state: str
    nonce: str
    code_verifier: str


@dataclass(frozen=True)
class Proof:
    issuer: str
    subject: str
    claims: dict[str, Any]
    access_token: str


class Provider(Value):
    """What we use of its discovery document."""

    issuer: str
    authorization_endpoint: str
    token_endpoint: str
    jwks_uri: str
    userinfo_endpoint: str | None = None
    token_endpoint_auth_methods_supported: list[str] = ["client_secret_basic"]

    @classmethod
    def discover(cls) -> Self:
        issuer = settings().oidc_issuer.removesuffix("/")
        if not (issuer and settings().oidc_client_id):
            raise Forbidden("This deployment has no single sign-on.", code="sign_on_off")
        document = _ask("discovery document", f"{issuer}/.well-known/openid-configuration")
        try:
            provider = cls.model_validate(document)
            addresses.parse(provider.authorization_endpoint)  # A browser is sent there.
        except (ValidationError, Invalid):
            raise _failure("has a discovery document without usable endpoints") from None
        if provider.issuer.removesuffix("/") != issuer:
            raise _failure("calls itself by another name than the parameter OidcIssuer")
        return provider

    def authorization_url(self, flow: Flow) -> str:
        url: str = prepare_grant_uri(
            self.authorization_endpoint,
            settings().oidc_client_id,
            "code",
            redirect_uri=flow.redirect_uri,
            scope="openid email",
            state=flow.state,
            nonce=flow.nonce,
            code_challenge=create_s256_code_challenge(flow.code_verifier),
            code_challenge_method="S256",
        )
        return url

    def redeem(self, flow: Flow, code: str) -> Proof:
        form = prepare_token_request(
            "authorization_code", redirect_uri=flow.redirect_uri, code=code, code_verifier=flow.code_verifier
        )
        kind = {"Content-Type": "application/x-www-form-urlencoded"}
        _, headers, form = self._client().prepare("POST", self.token_endpoint, kind, form)
        tokens = _ask("token endpoint", self.token_endpoint, headers, form.encode())
        access_token = str(tokens.get("access_token") or "")
        claims = self._checked(str(tokens.get("id_token")), flow.nonce, access_token)
        return Proof(self.issuer, claims["sub"], claims, access_token)

    def verified_email(self, proof: Proof) -> str | None:
        """Some providers say so only when they are asked."""
        claims = proof.claims
        can_ask = re.fullmatch(r"[!-~]+", proof.access_token)
        if "email_verified" not in claims and self.userinfo_endpoint and can_ask:
            bearer = {"Authorization": f"Bearer {proof.access_token}"}
            claims = _ask("userinfo endpoint", self.userinfo_endpoint, bearer)
        verified = claims.get("email_verified")
        is_verified = verified is True or verified == "true"  # Cognito sends text.
        email = claims.get("email")
        return (
            email if is_verified and isinstance(email, str) and claims.get("sub") == proof.subject else None
        )

    def _client(self) -> Any:
        client_id, secret_id = settings().oidc_client_id, settings().oidc_secret
        if not secret_id:
            return ClientAuth(client_id, None, "none")
        secret = secrets.text(secret_id)
        if "client_secret_basic" in self.token_endpoint_auth_methods_supported:
            # RFC 6749, section 2.3.1, has both encoded first, and Authlib leaves that to us.
            return ClientAuth(quote(client_id, safe=""), quote(secret, safe=""), "client_secret_basic")
        return ClientAuth(client_id, secret, "client_secret_post")

    def _checked(self, id_token: str, nonce: str, access_token: str) -> dict[str, Any]:
        client_id, keys = settings().oidc_client_id, _ask("key set", self.jwks_uri)
        expected = {"iss": self.issuer, "aud": client_id}
        try:
            token = jwt.decode(id_token, KeySet.import_key_set({"keys": keys["keys"]}), registry=_SIGNATURES)
            claims = CodeIDToken(
                token.claims,
                token.header,
                {"sub": {"essential": True}}
                | {name: {"essential": True, "value": value} for name, value in expected.items()},
                {"nonce": nonce, "client_id": client_id, "access_token": access_token},
            )
            claims.validate(clock.now_ms() // clock.SECOND, CLOCK_SKEW_SECONDS)
        except JoseError as error:
            cause = " ".join(filter(None, [error.error, getattr(error, "claim", None)]))
            raise _failure(f"sent an ID token that is not valid ({cause})") from None
        except (ValueError, TypeError, LookupError, AttributeError):
            raise _failure("sent an ID token or a key set that cannot be read") from None
        return dict(claims)


def _ask(what: str, url: str, headers: dict[str, str] | None = None, body: bytes = b"") -> dict[str, Any]:
    try:
        status, answer = json_replies.ask(url, headers, body, seconds=TIMEOUT_SECONDS, max_bytes=MEGABYTE)
    except client.Undelivered as error:
        raise _failure(f"{error}, at its {what}") from None
    if answer is None:
        raise _failure(f"answered {status} with no JSON object, at its {what}")
    if answer.get("error") == "invalid_grant":
        raise Forbidden("The identity provider has refused this code. Start again.", code="sign_on_refused")
    if status != 200:
        named = re.fullmatch(r"[a-z_]{1,40}", str(answer.get("error", "")))
        raise _failure(f"answered {status}{f' ({named[0]})' if named else ''}, at its {what}")
    return answer


def _failure(cause: str) -> BadGateway:
    return BadGateway(f"The identity provider {cause}.", code="sign_on_failed")
