from pydantic import Field

from functions.auth import login
from toolbooth.accounts import apps, members
from toolbooth.accounts.accounts import Account
from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import Paged, Paging, Time, View


class AppView(View):
    id: str
    client_id: str
    client_name: str
    redirect_uri: str
    agent_id: str
    workspace_id: str | None
    connected_by: str = Field(description="The email of the person who consented.")
    connected_at: Time
    refreshed_at: Time = Field(
        description="When it last got tokens, which it does hourly while it is in use."
    )


class Apps(Paged):
    apps: list[AppView]


@endpoint(auth=login)
def handler(account: Account, query: Paging) -> Apps:
    """The MCP clients that have signed in, newest first. Those of members who were removed have ended."""
    page = apps.page(account.id, query.position)
    emails = {each.member.id if each.member else None: each.login.email for each in members.people(account)}
    views = [
        AppView(
            **dict(app.consent),
            id=app.id,
            connected_by=emails[app.consent.member_id],
            connected_at=app.connected_ms,
            refreshed_at=app.refreshed_ms,
        )
        for app in page.items
        if app.consent.member_id in emails
    ]
    return Apps(apps=views, next_cursor=page.next_cursor)
