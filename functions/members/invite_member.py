from functions.auth import login
from functions.members.views import MemberReply, MemberView
from toolbooth.accounts import members
from toolbooth.accounts.accounts import Account
from toolbooth.accounts.members import Person, Role
from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import Body


class NewMember(Body):
    email: str
    role: Role


class Invited(MemberReply):
    invite: str


@endpoint(auth=login, status=201)
def handler(account: Account, body: NewMember) -> Invited:
    """Invite someone to the account. They join with the `invite`, which is shown this once."""
    member, invite = members.invite(account, body.email, body.role)
    return Invited(member=MemberView.of(Person(account=account, member=member)), invite=invite)
