"""Finding the revision that a remote server speaks, and keeping its session if it needs one."""

import re
import threading
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from toolbooth.mcp import mirroring, protocol
from toolbooth.mcp.protocol import CURRENT, OLDER
from toolbooth.mcp.transport import Answer, Transport
from toolbooth.outbound.addresses import Target
from toolbooth.outbound.client import TimedOut, Undelivered

_US = protocol.implementation("toolbooth")
_ENVELOPE = {protocol.REVISION_KEY: CURRENT, protocol.CAPABILITIES_KEY: {}, protocol.CLIENT_KEY: _US}
_ABOUT_THE_SESSION = re.compile(
    rb"(?i)session.?id|session not found|(no|invalid|unknown) session|protocol.?version|not initialized"
)
_ABOUT_THE_CALLER = (401, 403, 429)


@dataclass(frozen=True, eq=False)
class _Session:
    revision: str
    target: Target = field(repr=False)
    """Where the server was found, after any redirect."""
    id: str | None = field(default=None, repr=False)

    @property
    def headers(self) -> dict[str, str]:
        return {"MCP-Protocol-Version": self.revision, **({"Mcp-Session-Id": self.id} if self.id else {})}

    def request(
        self, transport: Transport, method: str, params: dict[str, Any], mirrored: Mapping[str, str]
    ) -> Answer:
        transport.target = self.target
        if self.revision != CURRENT:
            return transport.request(method, params, self.headers)
        named = {"Mcp-Name": mirroring.encode(params["name"])} if "name" in params else {}
        headers = {**self.headers, "Mcp-Method": method, **named, **mirrored}
        return transport.request(method, {**params, "_meta": _ENVELOPE}, headers)

    def was_turned_away(self, answer: Answer) -> bool:
        """True only if the server plainly did not carry out the request, as it will be sent again."""
        if answer.status not in (400, 404) or "result" in answer.response:
            return False
        code = (answer.error or {}).get("code")
        # An error that bears our id may be the tool's own. These are the codes that transports use.
        if answer.is_addressed and code not in (-32000, -32001):
            return code == protocol.UNSUPPORTED_REVISION
        return bool((self.id and answer.status == 404) or _ABOUT_THE_SESSION.search(answer.body))


class Unusable(Undelivered):
    """The server answered, but not as the protocol has it."""

    def __init__(self, message: str, answer: Answer) -> None:
        super().__init__(message)
        self.answer = answer


class Link:
    """To one server. Threads share it, and so its session."""

    def __init__(self) -> None:
        self._session: _Session | None = None
        self._starting = threading.Lock()

    def request(
        self, transport: Transport, method: str, params: dict[str, Any], mirrored: Mapping[str, str]
    ) -> Answer:
        for _ in range(2):
            session = self._session or self._start(transport)
            answer = session.request(transport, method, params, mirrored)
            turned_away = session.was_turned_away(answer)
            # Servers report a lost session in many ways. When in doubt, the next request starts anew.
            in_doubt = answer.status >= 500 or not (answer.is_addressed or answer.status in _ABOUT_THE_CALLER)
            if (turned_away or in_doubt) and self._session is session:
                self._session = None
            if not turned_away:
                return answer
        raise Undelivered("turned away a session that it had just begun")

    def _start(self, transport: Transport) -> _Session:
        if not self._starting.acquire(timeout=transport.seconds_left()):
            raise TimedOut
        try:
            session = self._session = self._session or _discover(transport) or _initialize(transport)
            return session
        finally:
            self._starting.release()


def unusable(answer: Answer, method: str) -> Unusable:
    return Unusable(_fault(answer, method), answer)


def _fault(answer: Answer, method: str) -> str:
    """Quotes nothing of the server's but numbers, since its words may repeat the address or a credential."""
    if answer.status in (401, 403):
        return f"refused access (HTTP {answer.status}): check its credential"
    if 300 <= answer.status < 400:
        return f"redirected (HTTP {answer.status}), which is not followed: give its final address"
    if answer.status >= 400:
        return f"answered {method} with HTTP {answer.status}"
    if answer.error and type(code := answer.error.get("code")) is int and abs(code) < 10**6:
        return f"answered {method} with JSON-RPC error {code}"
    return f"sent no valid response to {method}"


def _discover(transport: Transport) -> _Session | None:
    transport.start_over()
    session = _Session(CURRENT, transport.target)
    result = session.request(transport, "server/discover", {}, {}).result or {}
    revisions = result.get("supportedVersions")
    is_current = isinstance(revisions, list) and CURRENT in revisions
    return _Session(CURRENT, transport.target) if is_current else None


def _initialize(transport: Transport) -> _Session:
    params = {"protocolVersion": OLDER[0], "capabilities": {}, "clientInfo": _US}
    answer = transport.request("initialize", params, {})
    if answer.result is None:
        raise unusable(answer, "initialize")
    revision = answer.result.get("protocolVersion")
    if revision not in OLDER:
        raise Undelivered(f"speaks none of the protocol's revisions from {OLDER[-1]} to {CURRENT}")
    session = _Session(revision, transport.target, answer.session_id)
    transport.tell({"method": "notifications/initialized"}, session.headers)
    return session
