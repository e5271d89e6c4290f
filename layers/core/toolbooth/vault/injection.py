"""Putting a secret from the vault where its provider wants it. If that fails, nothing is sent."""

import re
from base64 import b64encode
from dataclasses import dataclass, field

from toolbooth.errors import Invalid
from toolbooth.vault import oauth, sealing
from toolbooth.vault.connections import Connection
from toolbooth.vault.redaction import with_and_without_scheme

Pairs = list[tuple[str, str]]

_PLACEHOLDER = re.compile(r".?|x+|x-oauth-basic|api[-_]?(token|key)|unused|blank|nopass", re.IGNORECASE)
_KEY = re.compile(r"[rs]k_\w{8,}|key-\w{8,}")
_NAME = re.compile(
    r".{0,11}|[A-Za-z]{,19}|\S+@\S+|\d+|(AC|SK)[0-9a-f]{32}|[A-Za-z]+([-_. ]([A-Za-z]+|\d{1,4}))+\d{0,4}"
)
"""What is too short for a key, or a word, an address, a number or a Twilio id. Replies are full of these."""


@dataclass(frozen=True)
class Injection:
    secrets: list[str] = field(repr=False)
    """What must not come back. The first is the secret as it was sent."""
    headers: Pairs = field(default_factory=list, repr=False)
    query: Pairs = field(default_factory=list, repr=False)


@sealing.failing_closed()
def prepare(connection: Connection) -> Injection:
    auth = connection.upstream.auth
    secret = (
        oauth.access_token(connection)
        if oauth.is_used_by(connection)
        else connection.credential.open().strip()
    )
    if auth.type == "query":
        return Injection(with_and_without_scheme(secret), query=[(auth.name or "", secret)])
    if auth.type == "basic":
        user, _, password = secret.partition(":")
        encoded = b64encode(f"{user}:{password}".encode()).decode()
        return Injection(
            [encoded, secret, *_keys_in(user, password)], [("Authorization", f"Basic {encoded}")]
        )
    if not (secret.isascii() and secret.isprintable()):
        raise Invalid(
            "The stored secret has a character that a header cannot hold. Its owner must save it again."
        )
    name, prefix = (auth.name or "", auth.prefix) if auth.type == "header" else ("Authorization", "Bearer ")
    headers = [(name, prefix + secret), *([(auth.also, secret)] if auth.also else [])]
    return Injection(with_and_without_scheme(secret), headers)


def _keys_in(user: str, password: str) -> list[str]:
    """Either half of a Basic secret may be the key. To mask one that is only a name would damage replies."""
    if _PLACEHOLDER.fullmatch(password):
        return [user]
    # Beside a password that is as strong as a key, the other half is an account's id.
    is_strong = len(password) >= 16 and not _NAME.fullmatch(password)
    is_key = _KEY.fullmatch(user) or not (is_strong or _NAME.fullmatch(user))
    return [password, user] if is_key else [password]
