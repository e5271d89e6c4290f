"""What admins alone see."""

from typing import Self

from toolbooth.accounts.invitations import Invitation
from toolbooth.web.wire import Time, View


class InvitationView(View):
    id: str
    note: str
    used_by: str | None
    created_at: Time
    expires_at: Time

    @classmethod
    def of(cls, invitation: Invitation) -> Self:
        return cls(**dict(invitation), created_at=invitation.created_ms, expires_at=invitation.expires_ms)
