"""A proxy between the product and DynamoDB, which counts requests and injects what no emulator does."""

import json
import threading

import urllib3

from tests.support.providers import LoopbackServer, QuietHandler

CONFLICT = "conflict"
"""Cancel the transaction, as DynamoDB does when another is touching one of its items."""
LOST_REPLY = "lost reply"
"""Apply the transaction, and hang up without saying so."""
THROTTLED = "throttled"
DOWN = "down"
PASS = "pass"

_ERROR = "com.amazonaws.dynamodb.v20120810#"


class FaultyDynamo(LoopbackServer):
    def __init__(self, upstream):
        self.upstream = upstream
        self.pool = urllib3.PoolManager(maxsize=64)
        self.operations = []
        self._faults = iter(())
        self._lock = threading.Lock()
        super().__init__(_Forwarding)

    def inject(self, faults):
        """One fault for each coming transaction, in order. A callable is run just before its transaction."""
        self._faults = iter(faults)

    def next_fault(self):
        with self._lock:
            return next(self._faults, PASS)


class _Forwarding(QuietHandler):
    def do_POST(self):  # noqa: N802
        body = self.read_body()
        operation = self.headers["X-Amz-Target"].partition(".")[2]
        self.server.operations.append(operation)
        fault = self.server.next_fault() if operation == "TransactWriteItems" else PASS
        if callable(fault):
            fault()
        if fault == CONFLICT:
            reasons = [{"Code": "None"} for _ in json.loads(body)["TransactItems"]]
            reasons[-1] = {"Code": "TransactionConflict"}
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
