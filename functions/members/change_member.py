from functions.auth import login
from functions.members.views import MemberReply, MemberView
from toolbooth.accounts import members
from toolbooth.accounts.accounts import Account
from toolbooth.accounts.members import Person, Role
from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import Body


class MemberChange(Body):
    role: Role


@endpoint(auth=login)
def handler(account: Account, member_id: str, body: MemberChange) -> MemberReply:
    """Give a member another role. It holds from their next request."""
    member = members.change_role(members.get(account, member_id), body.role)
    return MemberReply(member=MemberView.of(Person(account=account, member=member)))
