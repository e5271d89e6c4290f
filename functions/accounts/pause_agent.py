from functions.accounts.views import AgentReply, AgentView
from functions.auth import login
from toolbooth.accounts import agents
from toolbooth.accounts.accounts import Account
from toolbooth.web.endpoint import endpoint


@endpoint(auth=login)
def handler(account: Account, agent_id: str) -> AgentReply:
    """Stop an agent at every door, from its very next request."""
    return AgentReply(agent=AgentView.of(agents.change(account.id, agent_id, {"status": "paused"})))
