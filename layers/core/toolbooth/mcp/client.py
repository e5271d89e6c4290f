"""Listing and calling the tools of remote servers, none of which is trusted."""

import hashlib
import threading
from collections import OrderedDict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Self
from urllib.parse import urlencode

from toolbooth import clock, jsontext
from toolbooth.errors import BadGateway, GatewayTimeout
from toolbooth.mcp import mirroring, protocol, sessions, vetting
from toolbooth.mcp.tools import Result, Tool
from toolbooth.mcp.transport import Answer, Transport
from toolbooth.outbound.client import TimedOut, Undelivered
from toolbooth.vault.keyrings import Keyring

MAX_TOOLS = 500
MAX_PAGES = 100
LIST_LIFETIME_MS = 30 * clock.SECOND
MAX_REMEMBERED = 256
MAX_REMEMBERED_BYTES = 16 * jsontext.MEGABYTE


@dataclass(frozen=True)
class Remote:
    url: str = field(repr=False)
    headers: Mapping[str, str] = field(repr=False, hash=False)
    owner: str = ""
    """Is never sent. Two owners share no session, in which a server may keep what one of them did."""

    @classmethod
    def with_keys(cls, url: str, keyring: Keyring, owner: str) -> Self:
        if keyring.query:
            url = url.partition("#")[0] + ("&" if "?" in url else "?") + urlencode(keyring.query)
        return cls(url, dict(keyring.headers), owner)


class Unauthorized(BadGateway):
    """The server answered 401, and so did nothing."""


@dataclass
class _Known:
    link: sessions.Link = field(default_factory=sessions.Link)
    listing: bytes = b"[]"
    """As JSON, whose size is known, and which no caller can change."""
    fresh_until_ms: int = 0

    def tools(self) -> list[Tool]:
        return [Tool(**fields) for fields in jsontext.loads(self.listing.decode())]


_known: OrderedDict[bytes, _Known] = OrderedDict()
_lock = threading.Lock()


def list_tools(remote: Remote, *, seconds: float, afresh: bool = False) -> list[Tool]:
    """The first `MAX_TOOLS` that are well formed."""
    known = _recall(remote)
    if afresh or clock.now_ms() >= known.fresh_until_ms:
        with _as_refusals():
            _refresh(known, Transport(remote.url, remote.headers, seconds))
    return known.tools()


def describe_tools(remote: Remote, *, seconds: float) -> list[dict[str, Any]]:
    """The fields of each `Tool` as it is now, with the `title` and `output_schema` that a listing needs."""
    with _as_refusals():
        found = _vetted(_recall(remote).link, Transport(remote.url, remote.headers, seconds))
    return [vars(tool) | vetting.details(given) for tool, given in found]


def call_tool(remote: Remote, name: str, arguments: dict[str, Any], *, seconds: float) -> Result:
    with _as_refusals():
        answer = send_call(remote, name, arguments, seconds=seconds)
    return vetting.error(answer.error or {}) if answer.result is None else vetting.result(answer.result)


def send_call(remote: Remote, name: str, arguments: dict[str, Any], *, seconds: float) -> Answer:
    """The answer has a result or the tool's error, and is not yet vetted. Any other raises `Undelivered`."""
    known, transport = _recall(remote), Transport(remote.url, remote.headers, seconds)
    mirrored = _mirrored(known, name, arguments)
    params = {"name": name, "arguments": arguments}
    answer = known.link.request(transport, "tools/call", params, mirrored)
    if _lacked_headers(answer):
        _refresh(known, transport)
        if (corrected := _mirrored(known, name, arguments)) != mirrored:
            answer = known.link.request(transport, "tools/call", params, corrected)
    # With no id and a failing status, it is the server's front door that refuses, and not the tool.
    if answer.result is None and (answer.error is None or not (answer.status == 200 or answer.is_addressed)):
        raise sessions.unusable(answer, "tools/call")
    return answer


@contextmanager
def _as_refusals() -> Iterator[None]:
    try:
        yield
    except Undelivered as cause:
        is_401 = isinstance(cause, sessions.Unusable) and cause.answer.status == 401
        kind = GatewayTimeout if isinstance(cause, TimedOut) else Unauthorized if is_401 else BadGateway
        raise kind(f"The MCP server {cause}.") from None


def _recall(remote: Remote) -> _Known:
    identity = ascii((remote.owner, remote.url, sorted(remote.headers.items())))
    key = hashlib.sha256(identity.encode()).digest()  # So that no credential is kept.
    with _lock:
        known = _known[key] = _known.pop(key) if key in _known else _Known()
        size = sum(len(each.listing) for each in _known.values())
        while len(_known) > MAX_REMEMBERED or size > MAX_REMEMBERED_BYTES:
            size -= len(_known.popitem(last=False)[1].listing)
        return known


def _vetted(link: sessions.Link, transport: Transport) -> list[tuple[Tool, Any]]:
    """Each with what the server said of it."""
    found: dict[str, tuple[Tool, Any]] = {}
    for given in _listed(link, transport):
        if tool := vetting.tool(given):
            found.setdefault(tool.name, (tool, given))
        if len(found) == MAX_TOOLS:
            break
    return list(found.values())


def _refresh(known: _Known, transport: Transport) -> None:
    known.listing = jsontext.dumps([vars(tool) for tool, _ in _vetted(known.link, transport)]).encode()
    known.fresh_until_ms = clock.now_ms() + LIST_LIFETIME_MS


def _listed(link: sessions.Link, transport: Transport) -> Iterator[Any]:
    cursors: list[str] = []
    for _ in range(MAX_PAGES):
        answer = link.request(transport, "tools/list", {"cursor": cursors[-1]} if cursors else {}, {})
        page = answer.result or {}
        if not isinstance(page.get("tools"), list):
            raise sessions.unusable(answer, "tools/list")
        yield from page["tools"]
        cursor = page.get("nextCursor")
        if not isinstance(cursor, str) or not cursor or cursor in cursors:
            return
        cursors.append(cursor)
    raise Undelivered(f"lists its tools on more than {MAX_PAGES} pages")


def _mirrored(known: _Known, name: str, arguments: dict[str, Any]) -> dict[str, str]:
    if mirroring.MARK.encode() not in known.listing:
        return {}
    schema = next((tool.input_schema for tool in known.tools() if tool.name == name), None)
    return dict(mirroring.argument_headers(schema, arguments))


def _lacked_headers(answer: Answer) -> bool:
    return answer.status == 400 and (answer.error or {}).get("code") == protocol.HEADER_MISMATCH
