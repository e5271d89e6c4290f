from functions.admin.views import InvitationView
from functions.auth import admin
from toolbooth.accounts import invitations
from toolbooth.accounts.accounts import Account
from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import Paged, Paging


class Invitations(Paged):
    invitations: list[InvitationView]


@endpoint(auth=admin)
def handler(_: Account, query: Paging) -> Invitations:
    """Invitations and who used them, newest first."""
    page = invitations.page(query.position)
    return Invitations(invitations=map(InvitationView.of, page.items), next_cursor=page.next_cursor)
