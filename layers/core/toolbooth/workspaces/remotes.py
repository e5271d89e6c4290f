"""A workspace's remote MCP servers, called with its owner's credentials, which never come back."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any, NamedTuple, TypeVar

from toolbooth import clock, jsontext, throttle
from toolbooth.calls.executors import service
from toolbooth.calls.jobs import Job
from toolbooth.calls.outcomes import Failed, Failure, Succeeded
from toolbooth.calls.settlement import settle
from toolbooth.calls.spenders import Spender
from toolbooth.errors import BadGateway, GatewayTimeout, Invalid, NotFound, Refusal
from toolbooth.mcp import client
from toolbooth.mcp.client import Remote
from toolbooth.mcp.tools import Result, Tool
from toolbooth.telemetry import logger
from toolbooth.vault import sealing
from toolbooth.vault.attachments import Attachment
from toolbooth.vault.keyrings import Keyring
from toolbooth.vault.redaction import Redactor, with_and_without_scheme
from toolbooth.workspaces import results
from toolbooth.workspaces.workspaces import RemoteServer, Workspace

LIST_SECONDS = 5
SHUNNED_SECONDS = 15
"""How long a server that failed to list is left alone, so that it does not slow every request."""
CHECKS_PER_MINUTE = 30

T = TypeVar("T")


class Offer(NamedTuple):
    """What came of asking a server for its tools."""

    tools: list[Tool]
    error: str | None = None
    """It holds no address, no secret and none of the server's words, so any caller may be shown it."""


@dataclass
class _Access:
    remote: Remote
    redactor: Redactor
    keyring: Keyring | None = None
    """If its owner signed in to the server."""

    def ask(self, request: Callable[[Remote], T]) -> T:
        """A token that the server has ended early is renewed, and the request is sent once more."""
        try:
            return request(self.remote)
        except client.Unauthorized:
            if not (self.keyring and self.keyring.renew()):
                raise
            self.redactor = self.keyring.redactor
            return request(replace(self.remote, headers=dict(self.keyring.headers)))


_shunned: dict[tuple[str, str, str | None, str | None], tuple[float, str]] = {}


def tools(account_id: str, server: RemoteServer) -> list[Tool]:
    """None, if it is down or slow. `offer` says why."""
    return offer(account_id, server).tools


def offer(account_id: str, server: RemoteServer, *, afresh: bool = False) -> Offer:
    which = (account_id, server.url, server.credential_id, server.header)
    until, error = _shunned.get(which, (0, ""))
    if time.monotonic() < until and not afresh:
        return Offer([], error)
    try:
        access = _connect(account_id, server)
        theirs = access.ask(partial(client.list_tools, seconds=LIST_SECONDS, afresh=afresh))
        listed = [Tool(**access.redactor.value(asdict(tool))) for tool in theirs]
    except Refusal as refusal:
        logger.warning("A remote server's tools are left out", server=server.name, code=refusal.code)
        if len(_shunned) > 1000:
            _shunned.clear()
        _shunned[which] = (time.monotonic() + SHUNNED_SECONDS, error := _explained(refusal))
        return Offer([], error)
    _shunned.pop(which, None)
    return Offer([replace(tool, name=server.name + results.SEPARATOR + tool.name) for tool in listed])


def check(workspace: Workspace) -> list[Offer]:
    """Each of its servers, whatever is remembered of it."""
    account_id = workspace.account_id
    throttle.spend("checks of servers", account_id, limit=CHECKS_PER_MINUTE, window_ms=clock.MINUTE)
    with ThreadPoolExecutor(max(len(workspace.servers), 1)) as pool:
        return list(pool.map(partial(offer, account_id, afresh=True), workspace.servers))


def call(
    spender: Spender,
    server: RemoteServer,
    name: str,
    arguments: dict[str, Any],
    key: str | None,
    seconds: int,
) -> Job:
    """It is free, but is a job all the same: so the kill switch holds, and a repeat is not sent twice."""
    caller, ref = spender.caller(), service.REMOTE_TOOL + server.name
    access = _connect(spender.account_id, server)
    order = spender.order(ref, arguments, key)
    job, is_new = service.start(service.draft_job(caller, ref, seconds=seconds), order, caller)
    if not is_new:
        return job
    deadline = time.monotonic() + seconds
    try:
        result = access.ask(
            lambda remote: client.call_tool(remote, name, arguments, seconds=deadline - time.monotonic())
        )
    except (BadGateway, GatewayTimeout) as error:
        kind = Failure.PROVIDER_TIMEOUT if isinstance(error, GatewayTimeout) else Failure.PROVIDER_ERROR
        return settle(job, Failed(kind, access.redactor.text(error.message)))
    return settle(job, Succeeded(jsontext.dumps(access.redactor.value(asdict(replace(result, meta={}))))))


def result_of(job: Job) -> Result:
    return Result(**jsontext.loads(job.output.load())) if job.output else Result.failure(job.error or "")


def _explained(refusal: Refusal) -> str:
    if isinstance(refusal, GatewayTimeout):
        return f"The MCP server did not list its tools within {LIST_SECONDS} s."
    if isinstance(refusal, NotFound):
        return "Its credential has been deleted."
    if refusal.code == "wrong_destination":
        return "Its credential was saved for another origin."
    return refusal.message


def _connect(account_id: str, server: RemoteServer) -> _Access:
    credential = server.credential(account_id)
    if credential is None:
        return _Access(Remote(server.url, {}, owner=account_id), Redactor([]))
    if credential.signed_in:
        place = Attachment(
            type="header" if server.header else "bearer", name=server.header, credential_id=credential.id
        )
        keyring = Keyring(account_id, [place], credential.origin or "")
        return _Access(Remote.with_keys(server.url, keyring, account_id), keyring.redactor, keyring)
    with sealing.failing_closed():
        secret = credential.open().strip()
    if not (secret.isascii() and secret.isprintable()):
        raise Invalid(f"The secret of the server {server.name} has a character that a header cannot hold.")
    headers = {server.header: secret} if server.header else {"Authorization": f"Bearer {secret}"}
    return _Access(Remote(server.url, headers, owner=account_id), Redactor(with_and_without_scheme(secret)))
