from functions.auth import login
from functions.members.views import MemberView
from toolbooth.accounts import members
from toolbooth.accounts.accounts import Account
from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import Paged, Paging


class Members(Paged):
    members: list[MemberView]


@endpoint(auth=login)
def handler(account: Account, query: Paging) -> Members:
    """Everyone who can log in to the account, or has been invited to. Oldest first."""
    rest = [person for person in members.people(account) if person.login.id > (query.cursor or "")]
    shown = rest[: query.limit]
    return Members(
        members=list(map(MemberView.of, shown)),
        next_cursor=shown[-1].login.id if len(shown) < len(rest) else None,
    )
