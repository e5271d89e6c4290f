from functions.auth import person
from functions.members.views import MemberReply, MemberView
from toolbooth.accounts import members
from toolbooth.accounts.members import Person, Role
from toolbooth.notices import invitations
from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import Body


class NewMember(Body):
    email: str
    role: Role


class Invited(MemberReply):
    invite: str
    mailed: bool


@endpoint(auth=person, status=201)
def handler(asker: Person, body: NewMember) -> Invited:
    """Invite someone to the account. They join with the `invite`, which is shown once and mailed."""
    member, invite = members.invite(asker.account, body.email, body.role, by=asker.member)
    view = MemberView.of(asker.but(member=member))
    return Invited(member=view, invite=invite, mailed=invitations.queue(member, invite))
