"""The secret of an OAuth 2 provider, which is JSON."""

from typing import Literal, Self

from pydantic import Field, ValidationError, ValidationInfo, field_validator

from toolbooth import jsontext, pasted
from toolbooth.errors import Invalid
from toolbooth.storage.records import Value
from toolbooth.vault.connections import Api


class Grant(Value):
    grant_type: Literal["refresh_token", "client_credentials"] | None = None
    """Left out, it is whichever the other fields allow."""
    refresh_token: str = Field("", repr=False)
    client_id: str = ""
    client_secret: str = Field("", repr=False)
    scope: str = ""
    audience: str = ""
    resource: str = ""
    token_url: str | None = None
    """Sealed with the rest, so that making a custom provider again cannot send them elsewhere."""

    @field_validator("refresh_token", "client_secret")
    @classmethod
    def _trimmed(cls, secret: str, info: ValidationInfo) -> str:
        return pasted.secret(secret, str(info.field_name))

    @classmethod
    def read(cls, secret: str) -> Self:
        try:
            grant = cls.model_validate_json(secret)
        except ValidationError:
            slip = jsontext.slip_in(secret)
            raise (
                Invalid(f"secret is not valid JSON: {slip}.", field="secret") if slip else _unfit()
            ) from None
        if not (grant.refresh_token if grant.refreshes else grant.client_id and grant.client_secret):
            raise _unfit()
        return grant

    @property
    def refreshes(self) -> bool:
        return self.grant_type == "refresh_token" if self.grant_type else bool(self.refresh_token)

    @property
    def form(self) -> dict[str, str]:
        """What the token server is sent, beside the client's own credentials."""
        if self.refreshes:
            return {"grant_type": "refresh_token", "refresh_token": self.refresh_token}
        wanted = {"scope": self.scope, "audience": self.audience, "resource": self.resource}
        return {"grant_type": "client_credentials", **wanted}

    def token_url_for(self, upstream: Api) -> str:
        if not (upstream.is_custom or self.refreshes or self.grant_type):
            raise _unfit()  # The catalog's providers act for a user, so this has more likely lost its token.
        url = self.token_url if upstream.is_custom else upstream.auth.token_url
        if not url:
            raise Invalid(
                "No token_url is known. Give one in the vendor's auth, or in the secret.", field="secret"
            )
        return url


class SignIn(Grant):
    """What came of an owner's signing in. It says everything itself, whatever API it is then used for."""

    authorize_url: str
    issuer: str | None = None
    names_itself: bool = False
    """The authorization server has promised to send `iss` with each code."""
    client_auth: Literal["body", "basic"] = "body"
    access_token: str = Field("", repr=False)
    """Only if the server gave no refresh token. It is used until the server refuses it, or it expires."""
    access_expires_ms: int | None = None

    @property
    def form(self) -> dict[str, str]:
        return {**super().form, "resource": self.resource}

    def token_url_for(self, upstream: Api) -> str:
        return self.token_url or ""


def _unfit() -> Invalid:
    return Invalid(
        'This provider\'s secret must be JSON: {"client_id", "client_secret", "refresh_token"}, or for an '
        'application with no user, {"grant_type": "client_credentials", "client_id", "client_secret"}.',
        field="secret",
    )
