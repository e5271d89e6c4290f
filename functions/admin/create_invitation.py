from pydantic import Field

from functions.admin.views import InvitationView
from functions.auth import admin
from toolbooth.accounts import invitations
from toolbooth.accounts.accounts import Account
from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import Body, Note, View


class NewInvitation(Body):
    note: Note = ""
    expires_in_days: int = Field(14, ge=1, le=365)


class InvitationCreated(View):
    invitation: InvitationView
    invite: str


@endpoint(auth=admin, status=201)
def handler(_: Account, body: NewInvitation) -> InvitationCreated:
    """Make a code that admits one sign-up. It is shown this once."""
    invitation, code = invitations.create(body.note, body.expires_in_days)
    return InvitationCreated(invitation=InvitationView.of(invitation), invite=code)
