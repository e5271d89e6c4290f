"""Workspaces' `mwt_` tokens: random, shown once, and stored as digests."""

from toolbooth import clock, ids
from toolbooth.accounts import callers, keys
from toolbooth.accounts.apps import Consent
from toolbooth.accounts.callers import Caller
from toolbooth.errors import NotFound, Unauthenticated
from toolbooth.paging import Page, Position
from toolbooth.storage import table, writes
from toolbooth.storage.indexes import LIST
from toolbooth.storage.records import Filing, Key, Record
from toolbooth.workspaces import workspaces
from toolbooth.workspaces.workspaces import Workspace

PREFIX = "mwt_"


class Token(Record):
    id: str
    digest: str
    account_id: str
    workspace_id: str
    name: str
    hint: str
    created_ms: int

    @property
    def key(self) -> Key:
        return _key(self.id)

    @property
    def filing(self) -> Filing:
        return LIST.file(f"TOKENS#{self.workspace_id}", f"{self.created_ms}-{self.id}")


def issue(workspace: Workspace, name: str) -> tuple[Token, str]:
    secret = ids.new_token(PREFIX)
    token = Token(
        id=keys.id_of(secret),
        digest=ids.digest(secret),
        account_id=workspace.account_id,
        workspace_id=workspace.id,
        name=name,
        hint=f"{PREFIX}...{secret[-4:]}",
        created_ms=clock.now_ms(),
    )
    writes.commit(writes.create(token))
    return token, secret


def opens(secret: str, slug: str) -> Workspace:
    token = table.get(Token, _key(keys.id_of(secret)))
    workspace = (
        token and ids.matches(secret, token.digest) and workspaces.find(token.account_id, token.workspace_id)
    )
    if not workspace or workspace.slug != slug:
        raise Unauthenticated(
            f"Sign in, or send a token of this workspace's, as Authorization: Bearer {PREFIX}..."
        )
    return workspace


def opens_to_app(access_token: str, resource: str) -> tuple[Workspace, Caller]:
    """A connected app has an OAuth token in place of one of these, and calls as its own agent."""

    def its_workspace(consent: Consent) -> list[Key]:
        return [workspaces.key(consent.account_id, consent.workspace_id or "")]

    visit = callers.of_app(access_token, resource, its_workspace)
    if (workspace := visit.batch.get(Workspace, *its_workspace(visit.consent))) is None:
        raise Unauthenticated("This workspace has been deleted.", code="invalid_token")
    return workspace, visit.caller


def revoke(workspace: Workspace, token_id: str) -> None:
    missing = NotFound("This workspace has no such token.")
    writes.commit(
        writes.delete(
            _key(token_id), when="#workspace_id = :id", values={"id": workspace.id}, otherwise=missing
        )
    )


def page(workspace: Workspace, position: Position) -> Page[Token]:
    return LIST.page(Token, [f"TOKENS#{workspace.id}"], position)


def _key(token_id: str) -> Key:
    return Key(f"WORKSPACE_TOKEN#{token_id}", "TOKEN")
