from functions.auth import admin
from functions.money.views import GrantReply, GrantView
from toolbooth.accounts.accounts import Account
from toolbooth.ledger import grants
from toolbooth.web.endpoint import endpoint


@endpoint(auth=admin)
def handler(_: Account, grant_id: str) -> GrantReply:
    """Take back what is left of a grant."""
    return GrantReply(grant=GrantView.of(grants.revoke(grant_id), 0))
