"""All that is ever shown of a credential."""

from typing import Self

from toolbooth import ids
from toolbooth.vault.credentials import Credential
from toolbooth.web.wire import Time, View


class CredentialView(View):
    id: str
    name: str
    provider: str | None
    origin: str | None
    signed_in: bool
    created_at: Time
    updated_at: Time

    @classmethod
    def of(cls, credential: Credential) -> Self:
        return cls(
            **dict(credential), created_at=ids.made_ms(credential.id), updated_at=credential.updated_ms
        )


class CredentialReply(View):
    credential: CredentialView
