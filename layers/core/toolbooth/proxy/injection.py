"""Putting a secret from the vault where its provider wants it. If that fails, nothing is sent."""

import re
from base64 import b64encode
from dataclasses import dataclass, field

from toolbooth.errors import Invalid
from toolbooth.proxy import oauth
from toolbooth.proxy.access import Connection
from toolbooth.proxy.inbound import Pairs
from toolbooth.vault import sealing


@dataclass(frozen=True)
class Injection:
    secrets: list[str] = field(repr=False)
    """What must not come back."""
    headers: Pairs = field(default_factory=list, repr=False)
    query: Pairs = field(default_factory=list, repr=False)


@sealing.failing_closed()
def prepare(connection: Connection) -> Injection:
    auth = connection.upstream.auth
    secret = oauth.access_token(connection) if auth.type == "oauth2" else connection.credential.open().strip()
    if auth.type == "query":
        return Injection([secret], query=[(auth.name or "", secret)])
    if auth.type == "basic":
        user, _, password = secret.partition(":")
        encoded = b64encode(f"{user}:{password}".encode()).decode()
        # Either half may be the key, but not an email address or a Twilio account, which replies are full of.
        is_name = password and re.fullmatch(r"\S+@\S+|AC[0-9a-f]{32}", user)
        return Injection(
            [encoded, secret, password, *([] if is_name else [user])], [("Authorization", f"Basic {encoded}")]
        )
    if not (secret.isascii() and secret.isprintable()):
        raise Invalid(
            "The stored secret has a character that a header cannot hold. Its owner must save it again."
        )
    name, prefix = (auth.name or "", auth.prefix) if auth.type == "header" else ("Authorization", "Bearer ")
    return Injection([secret], [(name, prefix + secret), *([(auth.also, secret)] if auth.also else [])])
