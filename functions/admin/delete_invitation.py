from functions.auth import admin
from toolbooth.accounts import invitations
from toolbooth.accounts.accounts import Account
from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import Deleted


@endpoint(auth=admin)
def handler(_: Account, invitation_id: str) -> Deleted:
    """Withdraw an invitation."""
    invitations.delete(invitation_id)
    return Deleted()
