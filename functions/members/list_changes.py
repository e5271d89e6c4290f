from typing import Self

from pydantic import Field

from functions.auth import admin, login
from toolbooth import ids
from toolbooth.accounts import changes
from toolbooth.accounts.changes import Change
from toolbooth.web.endpoint import endpoint
from toolbooth.web.request import Request
from toolbooth.web.wire import JsonText, Paged, Paging, Time, View


class ChangeView(View):
    id: str
    created_at: Time
    email: str
    role: str
    action: str
    route: str
    subject: JsonText = Field(description="The ids and names of what was changed.")
    fields: list[str] = Field(description="The names of the fields that were sent.")
    values: JsonText = Field(description="Those of the fields that can hold no secret.")
    request_id: str

    @classmethod
    def of(cls, change: Change) -> Self:
        return cls(**dict(change), created_at=ids.made_ms(change.id))


class Changes(Paged):
    changes: list[ChangeView]


def member_or_admin(request: Request) -> str:
    """Whose record it is."""
    if request.route == "GET /api/admin/changes":
        admin(request)
        return changes.ADMINS
    return login(request).id


@endpoint(auth=member_or_admin)
def handler(account_id: str, query: Paging) -> Changes:
    """Who changed or decided what, newest first: in the account, or under /api/admin, as an admin."""
    page = changes.page(account_id, query.position)
    return Changes(changes=map(ChangeView.of, page.items), next_cursor=page.next_cursor)
