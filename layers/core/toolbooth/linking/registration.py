"""How another authorization server comes to know this deployment as a client."""

from typing import Literal

from pydantic import Field, ValidationError

from toolbooth.errors import Invalid
from toolbooth.linking import discovery, identity
from toolbooth.linking.discovery import AuthorizationServer, Theirs

_METHODS = ("none", "client_secret_basic", "client_secret_post")


class Registration(Theirs):
    client_id: str = Field(min_length=1, max_length=2000)
    client_secret: str | None = Field(None, max_length=2000, repr=False)
    token_endpoint_auth_method: str | None = None

    @property
    def client_auth(self) -> Literal["body", "basic"]:
        return "body" if self.token_endpoint_auth_method in ("none", "client_secret_post") else "basic"


def given(server: AuthorizationServer, client_id: str, client_secret: str | None) -> Registration:
    """For a client that the owner has registered by hand."""
    method = _method(server, _METHODS[1:])
    return Registration(client_id=client_id, client_secret=client_secret, token_endpoint_auth_method=method)


def obtain(server: AuthorizationServer, base_url: str, scope: str) -> Registration:
    # No other server can read a document on a laptop.
    if server.client_id_metadata_document_supported and base_url.startswith("https://"):
        return Registration.model_validate(identity.document(base_url))
    if not server.registration_endpoint:
        raise by_hand("This server does not register clients by itself.", base_url)
    method = _method(server, _METHODS)
    kind = {"application_type": "web" if base_url.startswith("https://") else "native"}
    asked = identity.metadata(base_url, method) | kind | ({"scope": scope} if scope else {})
    status, answer = discovery.ask(server.registration_endpoint, asked)
    try:
        known = Registration.model_validate(answer if status in (200, 201) else None)
    except ValidationError:
        raise by_hand(f"This server would not register Toolbooth (HTTP {status}).", base_url) from None
    return known.model_copy(update={"token_endpoint_auth_method": known.token_endpoint_auth_method or method})


def by_hand(reason: str, base_url: str) -> Invalid:
    return Invalid(
        f"{reason} Register an application there, with the redirect URI "
        f"{identity.redirect_uri(base_url)}, and give its client id.",
        code="client_required",
        field="client_id",
    )


def _method(server: AuthorizationServer, ours: tuple[str, ...]) -> str:
    theirs = server.token_endpoint_auth_methods_supported or []
    return next((method for method in ours if method in theirs), "client_secret_basic")
