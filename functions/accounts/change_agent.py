from typing import Annotated, Literal

from pydantic import Field

from functions.accounts.views import AgentReply, AgentView
from functions.auth import login
from toolbooth.accounts import agents
from toolbooth.accounts.accounts import Account
from toolbooth.accounts.agents import Agent
from toolbooth.budgets import budgets
from toolbooth.budgets.policies import ActionClass, Mode, Policy
from toolbooth.budgets.windows import Period
from toolbooth.errors import blaming
from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import Body, Id, Name, UsdIn


class PolicyForm(Body):
    mode: Mode | None = Field(None, description="If not given, it stays as it is.")
    max_calls: int | None = Field(None, ge=0, le=10**9)
    max_usd: UsdIn | None = None
    window: Literal["minute"] | Period | Annotated[int, Field(ge=1, le=31 * 86_400)] = "hour"


class AgentChanges(Body):
    name: Name = ""
    budget_id: Id = ""
    policy: dict[ActionClass, PolicyForm | None] = Field(
        {}, description="Each class named is replaced. Null restores its default."
    )


@endpoint(auth=login)
def handler(account: Account, agent_id: str, body: AgentChanges) -> AgentReply:
    """Rename an agent, move it to another budget, or set what it may do through the proxy."""
    if body.budget_id:
        with blaming("budget_id"):
            budgets.get(account.id, body.budget_id)

    def changed(agent: Agent) -> Agent:
        kept = {name: policy for name, policy in agent.policy.items() if name not in body.policy}
        new = {
            name: Policy(
                **dict(form) | {"mode": form.mode or agent.policy_for(name).mode}, max_micros=form.max_usd
            )
            for name, form in body.policy.items()
            if form
        }
        return agent.but(**body.given() | {"policy": kept | new})

    return AgentReply(agent=AgentView.of(agents.update(account.id, agent_id, changed)))
