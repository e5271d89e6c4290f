from pydantic import Field

from functions.auth import person
from toolbooth.accounts.members import Person
from toolbooth.oauth import clients, consenting, redirects
from toolbooth.web.endpoint import endpoint
from toolbooth.web.request import Request
from toolbooth.web.wire import Query, View


class Asking(Query):
    request: str = Field(description="The query with which the client opened the consent page.")


class AskedWorkspace(View):
    name: str
    agent_id: str


class Review(View):
    client_name: str = Field(description="What the client calls itself, which nobody has checked.")
    client_url: str | None = Field(description="Its metadata document, if it has one.")
    redirect_uri: str
    returns_to_device: bool
    workspace: AskedWorkspace | None = Field(description="Null if it asks for the whole marketplace.")
    denial_url: str = Field(description="Where to send the browser if the person says no.")


@endpoint(auth=person)
def handler(who: Person, request: Request, query: Asking) -> Review:
    """Check an MCP client's request to sign in, and say who asks, for what, and where it returns to."""
    asked = consenting.read(who, query.request, request.base_url)
    return Review(
        client_name=asked.client.name,
        client_url=asked.client.id if clients.is_url(asked.client.id) else None,
        redirect_uri=asked.redirect_uri,
        returns_to_device=redirects.is_on_the_device(asked.redirect_uri),
        workspace=AskedWorkspace(**dict(asked.workspace)) if asked.workspace else None,
        denial_url=asked.denial_url,
    )
