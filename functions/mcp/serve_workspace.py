from dataclasses import dataclass
from typing import Any

from functions.mcp import door
from toolbooth.calls.spenders import Spender
from toolbooth.errors import Refusal
from toolbooth.mcp.tools import Result, Tool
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


def workspace_token(request: Request) -> Workspace:
    return tokens.opens(request.bearer_token or "", request.path("slug"))


@endpoint(auth=workspace_token, errors=door.errors, replies=door.REPLIES)
def handler(workspace: Workspace, request: Request) -> Response:
    """A workspace's tools, over MCP."""
    spender = Spender(workspace.account_id, workspace.agent_id, request.base_url)
    return door.serve(request, Served(workspace.name, Toolset(spender, workspace.tools, workspace.servers)))
