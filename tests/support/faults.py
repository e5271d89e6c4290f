"""A proxy between the product and DynamoDB, which counts requests and injects what no emulator does."""

import json
import threading
import time
from collections import Counter

import urllib3

from tests.support.providers import LoopbackServer, QuietHandler

CONFLICT = "conflict"
"""Cancel the transaction, as DynamoDB does when others are touching the items that it updates."""
LOST_REPLY = "lost reply"
"""Apply the transaction, and hang up without saying so."""
THROTTLED = "throttled"
DOWN = "down"
PASS = "pass"

_ERROR = "com.amazonaws.dynamodb.v20120810#"


class Conflict(frozenset):
    """The same, at these keys alone."""


class FaultyDynamo(LoopbackServer):
    def __init__(self, upstream, watch):
        self.upstream, self._watch = upstream, watch
        self.pool = urllib3.PoolManager(maxsize=64)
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


class _Forwarding(QuietHandler):
    def do_POST(self):  # noqa: N802
        body = self.read_body()
        operation = self.headers["X-Amz-Target"].partition(".")[2]
        self.server.operations.append(operation)
        fault = (
            self.server.next_fault(json.loads(body)["TransactItems"])
            if operation == "TransactWriteItems"
            else PASS
        )
        if callable(fault):
            fault()
        if isinstance(fault, Conflict):
            keys = _keys(json.loads(body)["TransactItems"])
            reasons = [{"Code": "TransactionConflict" if key in fault else "None"} for key in keys]
            self.answer(
                400, {"__type": _ERROR + "TransactionCanceledException", "CancellationReasons": reasons}
            )
        elif fault == THROTTLED:
            self.answer(400, {"__type": _ERROR + "ThrottlingException"})
        elif fault == DOWN:
            self.answer(500, {"__type": _ERROR + "InternalServerError"})
        else:
            reply = self.server.pool.request(
                "POST", self.server.upstream, body=body, headers=dict(self.headers)
            )
            if fault == LOST_REPLY:
                self.close_connection = True
            else:
                self.answer(reply.status, reply.data)
