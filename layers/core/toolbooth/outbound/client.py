"""The one HTTP client for URLs that users give.

It resolves the name, refuses what is not public, and dials the very address that it checked. It follows
no redirect, keeps no cookie, uses no proxy and never sends a request twice. One deadline covers the whole
exchange, and one limit the reply's size after decompression.
"""

import http.client
import socket
import ssl
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from ipaddress import ip_address

import certifi
from urllib3 import exceptions
from urllib3.connection import HTTPConnection, HTTPSConnection

from toolbooth import __version__
from toolbooth.errors import Invalid
from toolbooth.outbound import addresses, watchdog
from toolbooth.outbound.addresses import Address, Target

Resolver = Callable[[str, int], list[Address]]

CONNECT_SECONDS = 5.0
IDLE_SECONDS = 30.0
MAX_IDLE_CONNECTIONS = 64

_CHUNK_BYTES = 64 * 1024
_BROKEN = (OSError, http.client.HTTPException, exceptions.HTTPError)


class Undelivered(Exception):
    """No usable reply came. The message reads after "The server", and never names its address."""


class TimedOut(Undelivered):
    def __init__(self) -> None:
        super().__init__("did not answer in time")


@dataclass(frozen=True)
class Reply:
    status: int
    headers: dict[str, str]
    """By lower-case name."""
    body: bytes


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
        deadline = time.monotonic() + timeout_seconds
        try:
            target = addresses.parse(url)
        except Invalid:
            raise Undelivered("has an address that is not allowed") from None
        connection = self._reuse(target.origin) or self._dial(target, deadline)
        sent = {"Host": target.authority, "User-Agent": f"Toolbooth/{__version__}", "Accept-Encoding": "gzip"}
        with _cut_off(connection, deadline):
            # A server may refuse a large body and hang up before reading it. Its answer still counts.
            with suppress(BrokenPipeError, ConnectionResetError):
                connection.request(
                    method, target.path_and_query, body, {**sent, **headers}, preload_content=False
                )
            response = connection.getresponse()
            content = bytearray()
            for chunk in response.stream(_CHUNK_BYTES):
                content += chunk
                if len(content) > max_reply_bytes:
                    raise Undelivered(f"sent a reply larger than the limit of {max_reply_bytes:,} bytes")
        self._keep(target.origin, connection)
        return Reply(
            response.status, {k.lower(): v for k, v in response.headers.itermerged()}, bytes(content)
        )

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
def _cut_off(connection: HTTPConnection, deadline: float) -> Iterator[None]:
    """Break the connection at the deadline. A socket's timeout restarts at each byte of a slow drip."""
    connection.timeout = _left(deadline)
    try:
        with watchdog.watching(connection.sock, deadline):
            yield
        _left(deadline)  # A reply that ends with its connection looks whole even when we cut it.
    except (Undelivered, *_BROKEN) as error:
        connection.close()
        _left(deadline)
        if isinstance(error, Undelivered):
            raise
        if isinstance(error, exceptions.DecodeError):
            raise Undelivered("sent a reply whose compression is broken") from None
        raise Undelivered("closed the connection without a whole HTTP reply") from None


def _left(deadline: float) -> float:
    seconds = deadline - time.monotonic()
    if seconds <= 0:
        raise TimedOut
    return seconds


send = Client().send
