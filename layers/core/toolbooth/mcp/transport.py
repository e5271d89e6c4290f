"""One JSON-RPC exchange with a remote server, whose answer may be JSON or a stream of events."""

import itertools
import re
import time
from collections.abc import Iterator, Mapping
from contextlib import closing, suppress
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import urljoin

from toolbooth import jsontext
from toolbooth.errors import Invalid
from toolbooth.mcp import mirroring, protocol
from toolbooth.mcp.headers import RESERVED
from toolbooth.outbound import addresses, client, sse
from toolbooth.outbound.addresses import Target
from toolbooth.outbound.client import Stream, TimedOut, Undelivered

MAX_REPLY_BYTES = 4 * jsontext.MEGABYTE
MAX_SERVER_REQUESTS = 16
MAX_REDIRECTS = 3
RESUME_SECONDS = 0.25

_MOVED = (301, 302, 307, 308)
_SESSION_ID = re.compile(r"[ -~]{1,4096}")
_request_ids = itertools.count(1)


@dataclass(frozen=True)
class Answer:
    status: int
    session_id: str | None
    response: dict[str, Any]
    """The response to our request, or else empty."""
    body: bytes = b""
    """Unless it was a stream."""
    headers: Mapping[str, str] = field(default_factory=dict)
    """By lower-case name."""

    @property
    def is_addressed(self) -> bool:
        """The response bears our request's id."""
        return self.response.get("id") is not None

    @property
    def result(self) -> dict[str, Any] | None:
        result = self.response.get("result")
        return result if isinstance(result, dict) else None

    @property
    def error(self) -> dict[str, Any] | None:
        error = self.response.get("error")
        return error if isinstance(error, dict) else None


class Transport:
    """Serves one listing or one call. All its exchanges share a deadline, and a limit on what is read."""

    def __init__(self, url: str, headers: Mapping[str, str], seconds: float) -> None:
        self._deadline = time.monotonic() + seconds
        self._bytes_left = MAX_REPLY_BYTES
        self._server_requests = 0
        try:
            self._given = self.target = addresses.parse(url)
        except Invalid:
            raise Undelivered("has an address that is not allowed") from None
        if not all(mirroring.HEADER_NAME.fullmatch(name) and headers[name].isprintable() for name in headers):
            raise Undelivered("is set up with a header that cannot be sent")
        self._headers = {name: value for name, value in headers.items() if not RESERVED.fullmatch(name)}
        self._headers |= {"Accept": "application/json, text/event-stream", "Content-Type": "application/json"}

    def seconds_left(self) -> float:
        seconds = self._deadline - time.monotonic()
        if seconds <= 0:
            raise TimedOut
        return seconds

    def start_over(self) -> None:
        """From the address that the owner gave, wherever that led before."""
        self.target = self._given

    def request(self, method: str, params: dict[str, Any], headers: Mapping[str, str]) -> Answer:
        request_id = next(_request_ids)
        with closing(self._open(headers, {"id": request_id, "method": method, "params": params})) as stream:
            session_id = _header(stream, "mcp-session-id") or None
            if session_id and not _SESSION_ID.fullmatch(session_id):
                raise Undelivered("sent a session id that cannot be used")
            theirs = {name.lower(): value for name, value in stream.headers.items()}
            if not _has_events(stream):
                body = b"".join(self._chunks(stream))
                found = (message for message in _messages(body) if _responds(message, request_id))
                return Answer(stream.status, session_id, next(found, {}), body, theirs)
            if method == "initialize" and session_id:
                headers = {**headers, "Mcp-Session-Id": session_id}
            response, last_event = self._listen(stream, request_id, headers)
        # Older revisions let a server end the stream early, and give the rest to a GET.
        pause = RESUME_SECONDS
        while not response and last_event and headers.get("MCP-Protocol-Version") != protocol.CURRENT:
            time.sleep(min(pause, self.seconds_left()))
            pause = min(2 * pause, 2)
            with closing(self._open({**headers, "Last-Event-ID": last_event})) as rest:
                if not _has_events(rest):
                    break
                response, later_event = self._listen(rest, request_id, headers)
                last_event = later_event or last_event
        return Answer(stream.status, session_id, response, headers=theirs)

    def tell(self, message: dict[str, Any], headers: Mapping[str, str]) -> None:
        """Send a notification or a response. A server that minds says so at the next request."""
        with closing(self._open(headers, message)) as stream:
            if stream.length == 0:
                list(stream.chunks())  # Which keeps the connection.

    def _open(self, headers: Mapping[str, str], message: dict[str, Any] | None = None) -> Stream:
        body = jsontext.dumps({"jsonrpc": "2.0", **message}, ascii_only=True).encode() if message else b""
        all_headers = list({**self._headers, **headers}.items())
        # A call is never sent twice. It goes where the requests that began its session were led.
        is_call = bool(message and message.get("method") == "tools/call")
        for _ in range(MAX_REDIRECTS + 1):
            request = client.Request("POST" if message else "GET", self.target, all_headers, body)
            seconds = self.seconds_left()
            stream = client.open(request, silence_seconds=seconds, total_seconds=seconds)
            if is_call or stream.status not in _MOVED or not (location := _header(stream, "location")):
                return stream
            stream.close()
            self.target = _redirected(self.target, location, stream.status)
        raise Undelivered(f"redirected more than {MAX_REDIRECTS} times")

    def _chunks(self, stream: Stream) -> Iterator[bytes]:
        for chunk in stream.chunks():
            self._bytes_left -= len(chunk)
            if self._bytes_left < 0:
                raise Undelivered(f"sent more than the limit of {MAX_REPLY_BYTES:,} bytes")
            yield chunk

    def _listen(
        self, stream: Stream, request_id: int, headers: Mapping[str, str]
    ) -> tuple[dict[str, Any], str | None]:
        """The response, or else the id of the last event."""
        last_event = None
        for event in sse.events(self._chunks(stream)):
            if event.name == "endpoint":
                raise Undelivered("speaks the old HTTP+SSE transport: give its Streamable HTTP address")
            last_event = event.id if event.id and event.id.isprintable() else None
            for message in _messages(event.data.encode()):
                if _responds(message, request_id):
                    return message, None
                if "method" in message and type(message.get("id")) in (str, int):
                    self._reply(message, headers)
        return {}, last_event

    def _reply(self, request: dict[str, Any], headers: Mapping[str, str]) -> None:
        self._server_requests += 1
        if self._server_requests > MAX_SERVER_REQUESTS:
            raise Undelivered(f"made more than {MAX_SERVER_REQUESTS} requests of its own")
        refusal = {"code": protocol.METHOD_NOT_FOUND, "message": "This client answers only ping."}
        outcome = {"result": {}} if request["method"] == "ping" else {"error": refusal}
        self.tell({"id": request["id"], **outcome}, headers)


def _redirected(target: Target, location: str, status: int) -> Target:
    """Only within its origin, which is where its credential was saved for."""
    with suppress(Invalid, ValueError):
        moved = addresses.parse(urljoin(target.origin + target.path_and_query, location))
        if moved.origin == target.origin:
            return moved
    raise Undelivered(
        f"redirected (HTTP {status}) to another origin, which is not followed: give its final address"
    )


def _header(stream: Stream, wanted: str) -> str:
    return next((value for name, value in stream.headers.items() if name.lower() == wanted), "")


def _has_events(stream: Stream) -> bool:
    return stream.status == 200 and _header(stream, "content-type").lower().startswith("text/event-stream")


def _messages(data: bytes) -> list[dict[str, Any]]:
    value = jsontext.read_loosely(data)
    return [item for item in (value if isinstance(value, list) else [value]) if isinstance(item, dict)]


def _responds(message: dict[str, Any], request_id: int) -> bool:
    """A server that refuses a request before reading its id gives the error none."""
    given = message.get("id")
    return "method" not in message and (
        given in (request_id, str(request_id)) or (given is None and "error" in message)
    )
