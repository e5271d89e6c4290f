from functions.accounts.views import AgentReply, AgentView
from functions.auth import login
from toolbooth.accounts import agents
from toolbooth.accounts.accounts import Account
from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import Body, Id, Name


class AgentChanges(Body):
    name: Name = ""
    budget_id: Id = ""


@endpoint(auth=login)
def handler(account: Account, agent_id: str, body: AgentChanges) -> AgentReply:
    """Rename an agent, or move it to another budget."""
    return AgentReply(agent=AgentView.of(agents.change(account.id, agent_id, body.given())))
