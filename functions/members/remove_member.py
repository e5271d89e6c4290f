from functions.auth import login
from functions.members.views import MemberReply, MemberView
from toolbooth.accounts import members
from toolbooth.accounts.accounts import Account
from toolbooth.accounts.members import Person
from toolbooth.web.endpoint import endpoint


class MemberRemoved(MemberReply):
    deleted: bool = True


@endpoint(auth=login)
def handler(account: Account, member_id: str) -> MemberRemoved:
    """Remove a member, or withdraw their invitation. Their logins and connected apps end at once."""
    members.remove(member := members.get(account, member_id))
    return MemberRemoved(member=MemberView.of(Person(account=account, member=member)))
