"""A client's request to sign in, and a person's answer. Nothing is stored until they say yes."""

from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple
from urllib.parse import urlencode

from authlib.oauth2.rfc6749 import AuthorizationCodeGrant
from authlib.oauth2.rfc6749.errors import InvalidRequestError, OAuth2Error
from authlib.oauth2.rfc7636 import CodeChallenge

from toolbooth import ids, paging
from toolbooth.accounts import agents
from toolbooth.accounts.apps import Consent
from toolbooth.accounts.members import Person
from toolbooth.budgets.budgets import Budget
from toolbooth.errors import Conflict, Invalid, blaming
from toolbooth.oauth import codes, documents, protocol, resources
from toolbooth.oauth.clients import Client
from toolbooth.oauth.protocol import Message, Server
from toolbooth.storage import writes
from toolbooth.storage.writes import Write
from toolbooth.workspaces import workspaces
from toolbooth.workspaces.workspaces import Workspace


class NewAgent(NamedTuple):
    """One that is made for the app, with a budget of its own."""

    name: str
    caps_micros: dict[str, int]


@dataclass(frozen=True)
class Asked:
    """A request that is valid."""

    person: Person
    client: Client
    redirect_uri: str
    resource: str
    workspace: Workspace | None
    message: Message

    @property
    def denial_url(self) -> str:
        return _answer(self.message, self.redirect_uri, error="access_denied")


class _S256(CodeChallenge):
    def validate_code_challenge(self, grant: Any, redirect_uri: str) -> None:
        """Authlib would let a request do without PKCE, or use the method `plain`."""
        if grant.request.given.get("code_challenge_method") != "S256":
            raise InvalidRequestError("The app must use PKCE, with the code_challenge_method S256.")
        super().validate_code_challenge(grant, redirect_uri)


class _Authorization(AuthorizationCodeGrant):
    @staticmethod
    def validate_authorization_redirect_uri(request: Any, client: Any) -> str:
        """Authlib's own refusals quote the request, and crash if that has a quotation mark or an accent."""
        uri: str = request.payload.redirect_uri or client.get_default_redirect_uri()
        if not client.check_redirect_uri(uri):
            raise InvalidRequestError(
                "The app asks to return to an address that it has not registered.",
                error="invalid_redirect_uri",
            )
        if request.payload.response_type != "code":
            raise OAuth2Error(
                "response_type must be code.", error="unsupported_response_type", redirect_uri=uri
            )
        return uri


def read(person: Person, query: str, base_url: str) -> Asked:
    """A refusal has `return_url` if the client may be told of it, which is once its address is known good."""
    redirect_uri = None
    try:
        message = Message(query, base_url)
        grant = _Authorization(message, Server(partial(documents.fetch, account_id=person.account.id)))
        _S256()(grant)
        redirect_uri = grant.validate_authorization_request()
        resource = message.resource(resources.ACCOUNT)
        workspace = None if resource == resources.ACCOUNT else _workspace_at(resource, person.account.id)
    except OAuth2Error as error:
        refusal = protocol.refusal(error)
        if refusal.code == "invalid_client":
            refusal = Invalid(
                "This app is not registered here. Remove it from its client, and add it again.",
                code=refusal.code,
            )
        elif uri := error.redirect_uri or redirect_uri:
            told = {"error": refusal.code, "error_description": refusal.message}
            refusal.details["return_url"] = _answer(message, uri, **told)
        raise refusal from None
    return Asked(person, grant.client.client, redirect_uri, resource, workspace, message)


def allow(asked: Asked, agent: str | NewAgent) -> tuple[Consent, str]:
    """The consent, and where to send the browser. `agent` is the id of one that exists, or one to make."""
    account_id, member = asked.person.account.id, asked.person.member
    agent_id, made = (
        _made(account_id, agent) if isinstance(agent, NewAgent) else (_chosen(account_id, agent), [])
    )
    consent = Consent(
        account_id=account_id,
        member_id=member.id if member else None,
        agent_id=agent_id,
        client_id=asked.client.id,
        client_name=asked.client.name,
        redirect_uri=asked.redirect_uri,
        resource=asked.resource,
        workspace_id=asked.workspace.id if asked.workspace else None,
    )
    given = asked.message.given
    code, secret = codes.new(consent, given["code_challenge"], names_redirect_uri="redirect_uri" in given)
    writes.commit(writes.create(code), *made, *asked.client.kept())
    return consent, _answer(asked.message, asked.redirect_uri, code=secret)


def _chosen(account_id: str, agent_id: str) -> str:
    with blaming("agent_id"):
        if agents.get(account_id, agent_id).status == "revoked":
            raise Conflict("This agent has been revoked.", code="agent_revoked", field="agent_id")
    return agent_id


def _made(account_id: str, new: NewAgent) -> tuple[str, list[Write]]:
    """It has no key: the app's tokens are all that act as it."""
    budget = Budget(
        id=ids.new_id(), account_id=account_id, name=new.name, caps_micros=new.caps_micros, agent_count=1
    )
    agent = agents.new(account_id, new.name, budget.id)
    return agent.id, [writes.create(budget), writes.create(agent)]


def _workspace_at(resource: str, account_id: str) -> Workspace:
    for workspace in paging.every(partial(workspaces.page, account_id)):
        if resources.of_workspace(workspace.slug) == resource:
            return workspace
    raise OAuth2Error("The app asks for a workspace that this account does not have.", error="invalid_target")


def _answer(message: Message, redirect_uri: str, **parameters: str) -> str:
    """`iss` lets a client that uses many servers tell which of them answered (RFC 9207)."""
    state = {"state": message.given["state"]} if "state" in message.given else {}
    added = urlencode({**parameters, **state, "iss": message.base_url})
    return f"{redirect_uri}{'&' if '?' in redirect_uri else '?'}{added}"
