from functions.auth import login
from toolbooth.accounts import members
from toolbooth.accounts.accounts import Account
from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import Deleted


@endpoint(auth=login)
def handler(account: Account, member_id: str) -> Deleted:
    """Remove a member, or withdraw their invitation. Their logins and connected apps end at once."""
    members.remove(members.get(account, member_id))
    return Deleted()
