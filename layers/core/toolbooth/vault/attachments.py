"""A credential as a listing names it."""

from typing import Self

from toolbooth.errors import Invalid, blaming
from toolbooth.outbound import addresses
from toolbooth.vault import credentials
from toolbooth.vault.connections import Auth
from toolbooth.vault.grants import Grant


class Attachment(Auth):
    """A credential, and where in a request it goes."""

    credential_id: str

    @property
    def auth(self) -> Self:
        return self

    @property
    def is_custom(self) -> bool:
        return True

    def require_usable(self, account_id: str, origin: str) -> None:
        """Says why not, so it is for the credential's owner alone."""
        with blaming("auth"):
            credential = credentials.get(account_id, self.credential_id)
        if credential.origin != origin:
            raise Invalid(
                f"The credential was saved for {credential.origin or credential.provider}, not for {origin}.",
                code="wrong_destination",
                field="auth",
            )
        if credential.signed_in:
            return
        secret = credential.open().strip()
        if self.type == "oauth2":
            if not (token_url := Grant.read(secret).token_url):
                raise Invalid("The credential's secret must hold its token_url.", field="auth")
            addresses.parse(token_url, "token_url")
        elif self.type in ("bearer", "header") and not (secret.isascii() and secret.isprintable()):
            raise Invalid("The credential's secret has a character that a header cannot hold.", field="auth")
