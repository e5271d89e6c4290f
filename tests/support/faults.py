"""A proxy between the product and DynamoDB, which counts requests and injects what no emulator does."""

import json
import socket
import threading
import time
from collections import Counter
from contextlib import suppress
from socketserver import BaseRequestHandler
from urllib.parse import urlsplit

from httptools import HttpRequestParser, HttpResponseParser

from tests.support.providers import LoopbackServer
from toolbooth.storage.connections import Reply

CONFLICT = "conflict"
"""Cancel the transaction, as DynamoDB does when others are touching the items that it updates."""
LOST_REPLY = "lost reply"
"""Apply the transaction, and hang up without saying so."""
THROTTLED = "throttled"
DOWN = "down"
PASS = "pass"

_ERROR = "com.amazonaws.dynamodb.v20120810#"
_REFUSALS = {
    THROTTLED: (400, {"__type": _ERROR + "ThrottlingException"}),
    DOWN: (500, {"__type": _ERROR + "InternalServerError"}),
}


class Conflict(frozenset):
    """The same, at these keys alone."""


class FaultyDynamo(LoopbackServer):
    def __init__(self, upstream, watch):
        self.upstream, self._watch = upstream, watch
        self.operations = []
        self._faults = iter(())
        self._lock = threading.Lock()
        self.lock_items(seconds=0)
        super().__init__(_Forwarding)

    def inject(self, faults):
        """One fault for each coming transaction, in order. A callable is run just before its transaction."""
        self._faults = iter(faults)

    def lock_items(self, seconds):
        """From now on a transaction has its items to itself for this long, and `writes` counts for each."""
        self.writes, self._lock_seconds, self._locked_until = Counter(), seconds, {}

    def next_fault(self, transaction):
        self._watch(transaction)
        keys = _keys(transaction)
        with self._lock:
            if locked := Conflict(key for key in keys if self._locked_until.get(key, 0) > time.monotonic()):
                return locked
            self._locked_until |= dict.fromkeys(keys, time.monotonic() + self._lock_seconds)
            self.writes.update(keys)
            fault = next(self._faults, PASS)
        time.sleep(self._lock_seconds)
        if fault == CONFLICT:
            return Conflict(_keys([write for write in transaction if "Update" in write] or transaction))
        return fault


def _keys(transaction):
    named = [each.get("Key") or each["Item"] for write in transaction for each in write.values()]
    return [(each["pk"]["S"], each["sk"]["S"]) for each in named]


def _refusal(fault, transaction):
    if isinstance(fault, Conflict):
        reasons = [{"Code": "TransactionConflict" if key in fault else "None"} for key in _keys(transaction)]
        return 400, {"__type": _ERROR + "TransactionCanceledException", "CancellationReasons": reasons}
    return _REFUSALS.get(fault)


def _read(connection, kind):
    """One message: its bytes, its parser, and its headers and body."""
    whole, parser = b"", kind(message := Reply())
    while not message.is_whole:
        if not (data := connection.recv(2**16)):
            raise ConnectionError
        parser.feed_data(data)
        whole += data
    return whole, parser, message


class _Forwarding(BaseRequestHandler):
    """Every request comes this way, and http.server and urllib3 would take a third of a test's time."""

    def handle(self):
        upstream = urlsplit(self.server.upstream)
        with (
            socket.create_connection((upstream.hostname, upstream.port)) as onward,
            suppress(ConnectionError),
        ):
            for each in (self.request, onward):
                each.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
            while answer := self._answer(onward):
                status, body = answer
                self.request.sendall(
                    b"HTTP/1.1 %d \r\nContent-Length: %d\r\n\r\n%b" % (status, len(body), body)
                )

    def _answer(self, onward):
        whole, _, request = _read(self.request, HttpRequestParser)
        operation, fault = request.headers[b"x-amz-target"].decode().partition(".")[2], PASS
        self.server.operations.append(operation)
        if operation == "TransactWriteItems":
            fault = self.server.next_fault(transaction := json.loads(request.body)["TransactItems"])
            if callable(fault):
                fault()
            elif refusal := _refusal(fault, transaction):
                return refusal[0], json.dumps(refusal[1]).encode()
        onward.sendall(whole)
        _, parser, reply = _read(onward, HttpResponseParser)
        return None if fault == LOST_REPLY else (parser.get_status_code(), reply.body)
