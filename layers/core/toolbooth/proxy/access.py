"""Identify: a session token or an agent's key becomes a caller, a binding and a credential, in one read."""

from dataclasses import dataclass
from typing import Any

from toolbooth import ids
from toolbooth.accounts import agents, callers, keys, sessions
from toolbooth.accounts.callers import Caller, Whereabouts
from toolbooth.accounts.keys import ApiKey
from toolbooth.accounts.sessions import Session
from toolbooth.errors import Forbidden, Invalid, Unauthenticated
from toolbooth.outbound.addresses import Target
from toolbooth.proxy import bindings, upstreams
from toolbooth.proxy.bindings import Binding
from toolbooth.proxy.upstreams import Custom, Upstream
from toolbooth.storage import aws, table
from toolbooth.storage.records import Key, Record
from toolbooth.storage.table import Batch
from toolbooth.vault import credentials
from toolbooth.vault.credentials import AccessToken, Credential, access_key


@dataclass(frozen=True)
class Connection:
    """All that is needed to call one provider."""

    upstream: Upstream
    binding: Binding
    credential: Credential
    base: Target
    access_token: AccessToken | None


@dataclass(frozen=True)
class Visitor:
    """A token's holder, who may yet be refused. They are known, so that the refusal can be logged."""

    token: str
    session: Session | None
    """None if the token is the agent's own key."""
    caller: Caller
    provider: str
    batch: Batch

    def require_admitted(self, uid: str | None) -> None:
        agent = self.caller.agent
        if (self.session or uid) and (uid or "").lower() != agent.uid:
            raise Unauthenticated(
                "X-AgentRoot-ID must be the uid of this token's agent.", code="token_invalid"
            )
        if agent.status == "revoked":  # Before the token, since no new one would help.
            agent.require_active()
        if self.session:
            key_exists = self.batch.get(ApiKey, keys.key(self.session.key_id or "")) is not None
            self.session.require_live(agent, key_exists=key_exists)
        else:
            sessions.require_unbarred(agent)
        self.caller.require_active()

    def connection(self) -> Connection:
        account_id, agent_id, slug = self.caller.account.id, self.caller.agent.id, self.provider
        custom = self.batch.get(Custom, upstreams.key(account_id, slug))
        upstream = custom or upstreams.in_catalog(slug) or upstreams.missing(slug)
        binding = self.batch.get(Binding, bindings.key(account_id, agent_id, slug))
        if binding is None or not binding.enabled:
            raise _disabled(
                f"The owner has {'disabled' if binding else 'not connected'} {slug} for this agent."
            )
        wanted = _credential_keys(account_id, binding.credential_id)
        batch = self.batch if self.batch.asked_for(wanted[0]) else Batch(wanted)
        _remember(_credential_ids, (agent_id, slug), binding.credential_id)
        credential = batch.get(Credential, wanted[0])
        if credential is None:
            raise _disabled(f"The credential for {slug} has been deleted.")
        try:
            return Connection(
                upstream, binding, credential, upstream.base(credential), batch.get(AccessToken, wanted[1])
            )
        except Invalid as error:
            raise _disabled(error.message) from None


# Only where to look is remembered. What is there never is.
_places: dict[str, tuple[Whereabouts, str | None]] = {}
_credential_ids: dict[tuple[str, str], str] = {}


@aws.hot_path()
def identify(token: str | None, provider: str) -> Visitor:
    if token is None:
        raise Unauthenticated(
            f"Send the agent's key ({keys.PREFIX}...) or a session token ({sessions.PREFIX}...), as a bearer "
            "token or where the SDK puts its key.",
            code="token_invalid",
        )
    kind, locate = (Session, sessions.key) if token.startswith(sessions.PREFIX) else (ApiKey, keys.key)
    own_key = locate(keys.id_of(token))
    where, key_id = _places.get(own_key.pk) or _locate(_verified(token, table.get(kind, own_key)))
    account_id, agent_id = where.account_id, where.agent_id
    credential_id = _credential_ids.get((agent_id, provider))
    batch = Batch(
        [
            own_key,
            *where.keys,
            *([keys.key(key_id)] if key_id else []),
            bindings.key(account_id, agent_id, provider),
            upstreams.key(account_id, provider),
            *(_credential_keys(account_id, credential_id) if credential_id else []),
        ]
    )
    record, caller = _verified(token, batch.get(kind, own_key)), callers.assembled(batch, where, own_key)
    _remember(_places, own_key.pk, (where._replace(budget_id=caller.budget.id), key_id))
    return Visitor(token, record if isinstance(record, Session) else None, caller, provider, batch)


def _locate(record: Session | ApiKey) -> tuple[Whereabouts, str | None]:
    agent = agents.get(record.account_id, record.agent_id)
    key_id = record.key_id if isinstance(record, Session) else None
    return Whereabouts(agent.account_id, agent.id, agent.budget_id), key_id


def _verified(token: str, record: Record | None) -> Session | ApiKey:
    if not isinstance(record, Session | ApiKey) or not ids.matches(keys.as_issued(token), record.digest):
        is_session = token.startswith(sessions.PREFIX)
        cause = "session token is not one of ours" if is_session else "key is unknown, or has been revoked"
        raise Unauthenticated(f"This {cause}.", code="token_invalid")
    return record


def _credential_keys(account_id: str, credential_id: str) -> list[Key]:
    return [credentials.key(account_id, credential_id), access_key(account_id, credential_id)]


def _remember(memory: dict[Any, Any], name: object, value: object) -> None:
    if len(memory) >= callers.MAX_REMEMBERED:
        memory.clear()
    memory[name] = value


def _disabled(message: str) -> Forbidden:
    return Forbidden(message, code="provider_disabled")
