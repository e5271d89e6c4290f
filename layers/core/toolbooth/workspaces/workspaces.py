"""Workspaces, as they are stored. Whatever is stored has been checked here."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from toolbooth import ids, slugs
from toolbooth.accounts import agents
from toolbooth.accounts.accounts import Account
from toolbooth.catalog import listings
from toolbooth.errors import Invalid, NotFound, blaming
from toolbooth.outbound import addresses
from toolbooth.paging import Page, Position
from toolbooth.storage import table, writes
from toolbooth.storage.records import Key, Record, Value
from toolbooth.vault import credentials
from toolbooth.vault.credentials import Credential


class RemoteServer(Value):
    name: str
    url: str
    credential_id: str | None = None
    header: str | None = None
    """The header that takes the bare secret. Without one, it is a bearer token."""

    def credential(self, account_id: str) -> Credential | None:
        if self.credential_id is None:
            return None
        credential = credentials.get(account_id, self.credential_id)
        if credential.origin != (origin := addresses.parse(self.url, "servers.url").origin):
            raise Invalid(
                f"The credential of the server {self.name} was not saved for its origin, {origin}.",
                code="wrong_destination",
                field="servers",
            )
        return credential


class Workspace(Record):
    id: str
    account_id: str
    slug: str
    name: str
    agent_id: str
    tools: list[str] = []
    servers: list[RemoteServer] = []

    @property
    def key(self) -> Key:
        return key(self.account_id, self.id)


def create(account: Account, fields: Mapping[str, Any]) -> Workspace:
    given = {**fields, "agent_id": fields.get("agent_id") or account.default_agent_id}
    workspace = Workspace(
        id=ids.new_id(), account_id=account.id, slug=slugs.suffixed(fields["name"], 60), **given
    )
    workspace = _checked(workspace, given)
    writes.commit(writes.create(workspace))
    return workspace


def change(workspace: Workspace, changes: Mapping[str, Any]) -> Workspace:
    changed = _checked(workspace.but(**changes), changes)
    if changes:
        writes.commit(
            writes.assign(workspace.key, changed.model_dump(include=set(changes)), otherwise=_missing())
        )
    return changed


def delete(account_id: str, workspace_id: str) -> None:
    writes.commit(writes.delete(key(account_id, workspace_id), otherwise=_missing()))


def find(account_id: str, workspace_id: str) -> Workspace | None:
    return table.get(Workspace, key(account_id, workspace_id))


def get(account_id: str, workspace_id: str) -> Workspace:
    workspace = find(account_id, workspace_id)
    if workspace is None:
        raise _missing()
    return workspace


def page(account_id: str, position: Position) -> Page[Workspace]:
    return table.page(Workspace, f"ACCOUNT#{account_id}", "WORKSPACE#", position)


def _checked(workspace: Workspace, changes: Mapping[str, Any]) -> Workspace:
    """Only what is being changed, so that a tool that has gone does not stop a rename."""
    if "agent_id" in changes:
        with blaming("agent_id"):
            agents.get(workspace.account_id, workspace.agent_id)
    if "tools" in changes:
        workspace = workspace.but(tools=listings.refs_of(workspace.tools, "tools", workspace.account_id))
    for server in workspace.servers if "servers" in changes else ():
        addresses.parse(server.url, "servers.url")
        with blaming("servers"):
            server.credential(workspace.account_id)
    prefixes = Counter(
        [*{ref.partition("/")[0] for ref in workspace.tools}, *(each.name for each in workspace.servers)]
    )
    if twice := [name for name, count in prefixes.items() if count > 1]:
        raise Invalid(f"{twice[0]} names two servers, or a server and the owner of a tool.", field="servers")
    return workspace


def _missing() -> NotFound:
    return NotFound("There is no such workspace.", code="workspace_not_found")


def key(account_id: str, workspace_id: str) -> Key:
    return Key(f"ACCOUNT#{account_id}", f"WORKSPACE#{workspace_id}")
