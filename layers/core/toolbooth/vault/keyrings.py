"""The credentials that a listing names, opened for one call of the origin that they were saved for."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from toolbooth.errors import Conflict, NotFound, Refusal
from toolbooth.vault import credentials, injection, oauth
from toolbooth.vault.attachments import Attachment
from toolbooth.vault.credentials import AccessToken, Credential
from toolbooth.vault.injection import Pairs
from toolbooth.vault.redaction import Redactor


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
            if oauth.is_used_by(connection):
                try:
                    oauth.discard(connection, before[number].secrets[0])
                    self._keys[number] = injection.prepare(replace(connection, access_token=None))
                except Refusal:
                    return False
        self.redactor = self._masking()
        return self._keys != before

    def _masking(self) -> Redactor:
        self._secrets += [secret for key in self._keys for secret in key.secrets]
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
