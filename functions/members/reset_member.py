from functions.auth import person
from functions.members.views import MemberReply, MemberView
from toolbooth.accounts import members, passwords
from toolbooth.accounts.members import Person
from toolbooth.web.endpoint import endpoint


class MemberReset(MemberReply):
    password: str


@endpoint(auth=person)
def handler(owner: Person, member_id: str) -> MemberReset:
    """Give a member who is locked out a random password, shown this once.

    Their login tokens end, and their second factor and single sign-on are taken off.
    """
    password = passwords.reset_for(owner, members.get(owner.account, member_id))
    reset = Person(account=owner.account, member=members.get(owner.account, member_id))
    return MemberReset(member=MemberView.of(reset), password=password)
