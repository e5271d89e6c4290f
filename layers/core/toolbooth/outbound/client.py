"""The one HTTP client for URLs that users give.

It resolves the name, refuses what is not public, and dials the very address that it checked. It follows
no redirect, keeps no cookie, uses no proxy and never sends a request twice. One deadline covers the whole
exchange, and one limit the reply's size after decompression.
"""

import http.client
import math
import socket
import ssl
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from email.utils import parsedate_to_datetime
from functools import cache, partial
from ipaddress import ip_address

import certifi
from urllib3 import HTTPHeaderDict, HTTPResponse, exceptions
from urllib3.connection import HTTPConnection, HTTPSConnection

from toolbooth import __version__
from toolbooth.errors import Invalid
from toolbooth.outbound import addresses, watchdog
from toolbooth.outbound.addresses import Address, Target
from toolbooth.outbound.messages import Reply as Reply
from toolbooth.outbound.messages import Request as Request

Resolver = Callable[[str, int], list[Address]]

CONNECT_SECONDS = 5.0
IDLE_SECONDS = 30.0
MAX_IDLE_CONNECTIONS = 64

_CHUNK_BYTES = 64 * 1024
_BROKEN = (OSError, http.client.HTTPException, exceptions.HTTPError)


class Undelivered(Exception):
    """No usable reply came. The message reads after "The server", and never names its address."""

    sent = False
    """The request may have reached the server."""


class TimedOut(Undelivered):
    def __init__(self) -> None:
        super().__init__("did not answer in time")


class Stream:
    """A reply whose head has come. Read its chunks to their end, or close it."""

    def __init__(self, response: HTTPResponse, guard: ExitStack, keep: Callable[[], None]) -> None:
        self.status = response.status
        self.headers = dict(response.headers.itermerged())
        self.length = response.length_remaining
        self._response = response
        self._guard = guard
        self._keep = keep

    @property
    def retry_after_seconds(self) -> int | None:
        given = self._response.headers.get("Retry-After", "").strip()
        with suppress(ValueError, OverflowError):
            seconds = (
                int(given) if given.isdecimal() else parsedate_to_datetime(given).timestamp() - time.time()
            )
            return min(max(math.ceil(seconds), 1), 10**7)
        return None

    def chunks(self, *, decoded: bool = False) -> Iterator[bytes]:
        """Each as soon as it has come."""
        with self._guard:
            if decoded:
                yield from self._response.stream(_CHUNK_BYTES, decode_content=True)
            else:
                yield from iter(lambda: self._response.read1(_CHUNK_BYTES, decode_content=False), b"")
        self._keep()

    def close(self) -> None:
        """Does nothing once the chunks have all been read."""
        with suppress(Undelivered), self._guard:
            raise Undelivered("was hung up on")


@dataclass(frozen=True)
class _Idle:
    origin: str
    connection: HTTPConnection
    expiry: float


class _FinalResponse(http.client.HTTPResponse):
    """http.client skips a 100, but takes a 102 or 103 for the answer, and leaves the real one on the
    connection for the next caller to read. So every interim response is made to look like a 100."""

    def _read_status(self) -> tuple[str, int, str]:
        version, status, reason = super()._read_status()  # type: ignore[misc]
        return version, http.client.CONTINUE if status < 200 else status, reason


def system_resolver(host: str, port: int) -> list[Address]:
    return [ip_address(info[4][0]) for info in socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)]


@cache
def public_trust() -> ssl.SSLContext:
    return ssl.create_default_context(cafile=certifi.where())


class Client:
    def __init__(
        self, resolver: Resolver = system_resolver, trust: Callable[[], ssl.SSLContext] = public_trust
    ) -> None:
        self._resolver = resolver
        self._trust = trust
        self._lookups = ThreadPoolExecutor(max_workers=16, thread_name_prefix="resolver")
        self._idle: deque[_Idle] = deque()
        self._lock = threading.Lock()

    def send(
        self,
        method: str,
        url: str,
        *,
        headers: Mapping[str, str],
        body: bytes,
        timeout_seconds: float,
        max_reply_bytes: int,
    ) -> Reply:
        try:
            target = addresses.parse(url)
        except Invalid:
            raise Undelivered("has an address that is not allowed") from None
        request = Request(method, target, list(headers.items()), body)
        return self.fetch(request, timeout_seconds=timeout_seconds, max_reply_bytes=max_reply_bytes)

    def fetch(self, request: Request, *, timeout_seconds: float, max_reply_bytes: int) -> Reply:
        request = replace(request, headers=[("Accept-Encoding", "gzip"), *request.headers])
        stream = self.open(request, silence_seconds=timeout_seconds, total_seconds=timeout_seconds)
        content = bytearray()
        for chunk in stream.chunks(decoded=True):
            content += chunk
            if len(content) > max_reply_bytes:
                stream.close()
                raise Undelivered(f"sent a reply larger than the limit of {max_reply_bytes:,} bytes")
        return Reply(
            stream.status, {name.lower(): value for name, value in stream.headers.items()}, bytes(content)
        )

    def open(self, request: Request, *, silence_seconds: float, total_seconds: float) -> Stream:
        target, started = request.target, time.monotonic()
        connection = self._reuse(target.origin) or self._dial(target, started + silence_seconds)
        headers = HTTPHeaderDict({"Host": target.authority})
        for name, value in request.headers:
            headers.add(name, value if value.isascii() else _as_latin_1(value))
        headers.setdefault("User-Agent", f"Toolbooth/{__version__}")
        with ExitStack() as guard:
            guard.enter_context(_cut_off(connection, started + total_seconds, silence_seconds))
            # A server may refuse a large body and hang up before reading it. Its answer still counts.
            with suppress(BrokenPipeError, ConnectionResetError):
                connection.request(
                    request.method,
                    target.path_and_query,
                    request.body or None,
                    headers,
                    preload_content=False,
                )
            response = connection.getresponse()
            return Stream(response, guard.pop_all(), partial(self._keep, target.origin, connection))

    def _resolve(self, target: Target, deadline: float) -> list[Address]:
        if address := addresses.literal(target.host):
            return [address]
        try:
            # The system's resolver takes no timeout, so it runs where it can be abandoned.
            found = self._lookups.submit(self._resolver, target.host, target.port).result(_left(deadline))
        except TimeoutError:
            raise TimedOut from None
        except OSError:
            raise Undelivered("has a host name that does not resolve") from None
        if not all(map(addresses.is_allowed, found)):
            raise Undelivered("has an address that is not public")
        return sorted(found, key=lambda address: address.version)  # Lambda has no IPv6 route by default.

    def _dial(self, target: Target, deadline: float) -> HTTPConnection:
        for address in self._resolve(target, deadline):
            timeout = min(CONNECT_SECONDS, _left(deadline))
            connection = (
                HTTPSConnection(
                    str(address),
                    target.port,
                    timeout=timeout,
                    server_hostname=target.host,
                    ssl_context=self._trust(),
                )
                if target.scheme == "https"
                else HTTPConnection(str(address), target.port, timeout=timeout)
            )
            connection.response_class = _FinalResponse
            try:
                connection.connect()
            except ssl.SSLCertVerificationError:
                connection.close()
                raise Undelivered("has a TLS certificate that could not be verified") from None
            except _BROKEN:
                connection.close()
            else:
                return connection
        raise Undelivered("could not be reached")

    def _reuse(self, origin: str) -> HTTPConnection | None:
        with self._lock:
            for idle in [idle for idle in reversed(self._idle) if idle.origin == origin]:
                self._idle.remove(idle)
                if time.monotonic() < idle.expiry and idle.connection.is_connected:
                    return idle.connection
                idle.connection.close()
        return None

    def _keep(self, origin: str, connection: HTTPConnection) -> None:
        with self._lock:
            self._idle.append(_Idle(origin, connection, time.monotonic() + IDLE_SECONDS))
            if len(self._idle) > MAX_IDLE_CONNECTIONS:
                self._idle.popleft().connection.close()


@contextmanager
def _cut_off(connection: HTTPConnection, deadline: float, silence_seconds: float) -> Iterator[None]:
    """Break the connection at the deadline. A socket's timeout restarts at each byte of a slow drip."""
    connection.timeout = min(_left(deadline), silence_seconds)
    try:
        with watchdog.watching(connection.sock, deadline):
            yield
        _left(deadline)  # A reply that ends with its connection looks whole even when we cut it.
    except (Undelivered, *_BROKEN) as error:
        connection.close()
        failure = _explained(error, deadline)
        failure.sent = True
        raise failure from None
    except GeneratorExit:
        connection.close()
        raise


def _explained(error: Exception, deadline: float) -> Undelivered:
    if time.monotonic() >= deadline or isinstance(error, TimeoutError | exceptions.ReadTimeoutError):
        return TimedOut()
    if isinstance(error, Undelivered):
        return error
    if isinstance(error, exceptions.DecodeError):
        return Undelivered("sent a reply whose compression is broken")
    return Undelivered("closed the connection without a whole HTTP reply")


def _as_latin_1(value: str) -> str:
    """Which is how headers are written. Text that is not Latin-1 goes as its UTF-8 bytes."""
    return value if max(value) <= "\xff" else value.encode(errors="replace").decode("latin-1")


def _left(deadline: float) -> float:
    seconds = deadline - time.monotonic()
    if seconds <= 0:
        raise TimedOut
    return seconds


_client = Client()
send, fetch, open = _client.send, _client.fetch, _client.open
