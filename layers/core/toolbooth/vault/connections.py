"""What it takes to add a secret to a request: the credential, and how its API wants it."""

from typing import Literal, Protocol

from toolbooth.storage.records import Value
from toolbooth.vault.credentials import AccessToken, Credential


class Auth(Value):
    """How the secret is sent."""

    type: Literal["bearer", "header", "basic", "query", "oauth2"]
    name: str | None = None
    prefix: str = ""
    also: str | None = None
    """A second header, which gets the bare secret."""
    token_url: str | None = None
    client_auth: Literal["body", "basic"] = "body"


class Api(Protocol):
    @property
    def auth(self) -> Auth: ...

    @property
    def is_custom(self) -> bool:
        """An owner described it, and can change it. So only a sealed `token_url` is believed."""


class Connection(Protocol):
    @property
    def upstream(self) -> Api: ...

    @property
    def credential(self) -> Credential: ...

    @property
    def access_token(self) -> AccessToken | None: ...
