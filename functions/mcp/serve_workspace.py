from dataclasses import dataclass, field
from typing import Any

from functions.mcp import door
from toolbooth.accounts import apps
from toolbooth.accounts.callers import Caller
from toolbooth.calls.spenders import Spender
from toolbooth.errors import Refusal
from toolbooth.mcp.tools import Result, Tool
from toolbooth.oauth import resources
from toolbooth.web.endpoint import endpoint
from toolbooth.web.request import Request
from toolbooth.web.response import Response
from toolbooth.workspaces import portable, results, tokens
from toolbooth.workspaces.toolsets import Toolset
from toolbooth.workspaces.workspaces import Workspace

WAIT_SECONDS = 100


@dataclass(frozen=True)
class Served:
    name: str
    toolset: Toolset
    instructions: str = "A tool whose description gives a price costs at most that much for each call."

    def tools(self) -> list[Tool]:
        return portable.tools(self.toolset)

    def call(self, name: str, arguments: dict[str, Any], meta: dict[str, Any]) -> Result:
        try:
            name, arguments = portable.original(self.toolset, name, arguments)
            return self.toolset.use(name, arguments, seconds=WAIT_SECONDS).result
        except Refusal as refusal:
            return results.of_refusal(refusal)


@dataclass(frozen=True)
class AppSpender(Spender):
    """Its agent was read along with its token, in this very request."""

    identified: Caller = field(kw_only=True)

    def caller(self) -> Caller:
        return self.identified


def workspace_token(request: Request) -> Workspace:
    return tokens.opens(request.bearer_token or "", request.path("slug"))


def token_or_app(request: Request) -> tuple[Workspace, Spender]:
    token, resource = request.bearer_token or "", resources.of_workspace(request.path("slug"))
    with door.offering_sign_in(request, resource):
        if token.startswith(apps.ACCESS_PREFIX):
            workspace, caller = tokens.opens_to_app(token, resource)
            return workspace, AppSpender(
                caller.account.id, caller.agent.id, request.base_url, identified=caller
            )
        workspace = workspace_token(request)
        return workspace, Spender(workspace.account_id, workspace.agent_id, request.base_url)


@endpoint(auth=token_or_app, errors=door.errors, replies=door.REPLIES)
def handler(opened: tuple[Workspace, Spender], request: Request) -> Response:
    """A workspace's tools, over MCP."""
    workspace, spender = opened
    return door.serve(request, Served(workspace.name, Toolset(spender, workspace.tools, workspace.servers)))
