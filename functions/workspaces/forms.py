"""What an owner sends to make or change a workspace."""

from typing import Annotated, Any

from pydantic import AfterValidator, Field

from toolbooth.mcp import headers
from toolbooth.validation import worded
from toolbooth.web.wire import Body, Id, Name
from toolbooth.workspaces.workspaces import RemoteServer

_SERVER_NAME = worded(
    r"^[a-zA-Z0-9]+([-_][a-zA-Z0-9]+)*$", "letters and digits, with at most one - or _ between any two"
)


class ServerForm(Body):
    name: str = Field(pattern=_SERVER_NAME, max_length=30, description="Its tools are listed as name__tool.")
    url: str
    credential_id: Id | None = None
    header: Annotated[str, AfterValidator(headers.for_a_secret)] | None = Field(
        None, description="For the bare secret, in place of a bearer token."
    )


class WorkspaceChanges(Body):
    name: Name = ""
    tools: list[Id] = Field([], max_length=100)
    servers: list[ServerForm] = Field([], max_length=10)
    agent_id: Id = ""

    def fields(self) -> dict[str, Any]:
        servers = {"servers": [RemoteServer(**dict(each)) for each in self.servers]}
        return {name: servers.get(name, value) for name, value in self.given().items()}


class NewWorkspace(WorkspaceChanges):
    name: Name
