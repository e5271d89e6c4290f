"""The credentials that a listing names, opened for one call of the origin that they were saved for."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

from toolbooth.errors import Conflict, Invalid, NotFound, Refusal, blaming
from toolbooth.outbound import addresses
from toolbooth.vault import credentials, injection, oauth
from toolbooth.vault.connections import Auth
from toolbooth.vault.credentials import AccessToken, Credential
from toolbooth.vault.grants import Grant
from toolbooth.vault.injection import Pairs
from toolbooth.vault.redaction import Redactor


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
        secret = credential.open().strip()
        if self.type == "oauth2":
            if not (token_url := Grant.read(secret).token_url):
                raise Invalid("The credential's secret must hold its token_url.", field="auth")
            addresses.parse(token_url, "token_url")
        elif self.type in ("bearer", "header") and not (secret.isascii() and secret.isprintable()):
            raise Invalid("The credential's secret has a character that a header cannot hold.", field="auth")


@dataclass(frozen=True)
class _Connection:
    upstream: Attachment
    credential: Credential
    access_token: AccessToken | None


class Keyring:
    def __init__(self, account_id: str, attachments: Sequence[Attachment], origin: str) -> None:
        self._connections = [_connect(account_id, each, origin) for each in attachments]
        self._keys = list(map(injection.prepare, self._connections))
        self._secrets: list[str] = []
        self.redactor = self._masking()

    @property
    def headers(self) -> Pairs:
        return [pair for key in self._keys for pair in key.headers]

    @property
    def query(self) -> Pairs:
        return [pair for key in self._keys for pair in key.query]

    def renew(self) -> bool:
        """After a 401. Whether there is a new access token, with which the request is worth sending again."""
        before = list(self._keys)
        for number, connection in enumerate(self._connections):
            if connection.upstream.type == "oauth2":
                try:
                    oauth.discard(connection, before[number].secrets[0])
                    self._keys[number] = injection.prepare(replace(connection, access_token=None))
                except Refusal:
                    return False
        self.redactor = self._masking()
        return self._keys != before

    def _masking(self) -> Redactor:
        # A secret may have been saved with its scheme, as "Token abc", and come back without it.
        whole = [secret for key in self._keys for secret in key.secrets]
        self._secrets += [*whole, *(secret.rpartition(" ")[2] for secret in whole)]
        return Redactor(set(self._secrets))


def _connect(account_id: str, attachment: Attachment, origin: str) -> _Connection:
    try:
        credential, access_token = credentials.recent(account_id, attachment.credential_id)
    except NotFound:
        raise _unusable("has been deleted") from None
    if credential.origin != origin:
        raise _unusable("has been saved for another origin")
    return _Connection(attachment, credential, access_token)


def _unusable(reason: str) -> Conflict:
    return Conflict(
        f"This tool's credential {reason}, so nothing was sent. Its owner must give it another.",
        code="credential_unusable",
    )
