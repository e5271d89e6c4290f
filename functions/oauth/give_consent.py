from typing import Literal

from pydantic import Field

from functions.auth import person
from toolbooth.accounts.members import Person
from toolbooth.errors import Invalid
from toolbooth.oauth import consenting
from toolbooth.oauth.consenting import NewAgent
from toolbooth.web.endpoint import endpoint
from toolbooth.web.request import Request
from toolbooth.web.wire import Body, Id, Name, UsdIn, View


class AppAgent(Body):
    name: Name
    cap_usd: UsdIn
    per: Literal["day", "week", "month"] = "month"


class ConsentForm(Body):
    request: str = Field(description="The query with which the client opened the consent page.")
    agent_id: Id | None = None
    new_agent: AppAgent | None = Field(None, description="One to make, in place of `agent_id`.")

    @property
    def agent(self) -> str | NewAgent:
        if self.agent_id and not self.new_agent:
            return self.agent_id
        if self.new_agent and not self.agent_id:
            return NewAgent(self.new_agent.name, {self.new_agent.per: self.new_agent.cap_usd})
        raise Invalid("Give either agent_id or new_agent.", field="agent_id")


class Consented(View):
    client_name: str
    agent_id: str
    return_url: str = Field(description="Where to send the browser. It holds the code.")


@endpoint(auth=person, status=201)
def handler(who: Person, request: Request, body: ConsentForm) -> Consented:
    """Let an MCP client act as an agent."""
    consent, url = consenting.allow(consenting.read(who, body.request, request.base_url), body.agent)
    return Consented(**dict(consent), return_url=url)
