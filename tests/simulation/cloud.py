"""An AWS that fails in every way that the real one may, on a clock of its own. One thing runs at a time."""

import json
import random
import secrets
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, nullcontext
from dataclasses import dataclass
from datetime import UTC, datetime
from types import SimpleNamespace
from unittest.mock import patch

from argon2 import PasswordHasher
from botocore.exceptions import HTTPClientError

from bench import in_process
from tests.simulation.watch import Watch
from tests.support.crashes import Killed
from toolbooth import clock
from toolbooth.errors import Unavailable
from toolbooth.settings import settings
from toolbooth.storage import aws
from toolbooth_cli.local import workers

START = datetime(2031, 8, 31, 22, 30, tzinfo=UTC)
"""An hour, a day, a week and a month all end soon after."""

FAULTS_PER_THOUSAND_WRITES = {
    "crash before": 15,
    "crash after": 15,
    "conflict": 30,
    "jam": 150,
    "throttle": 15,
    "lost reply": 20,
    "outage": 4,
    "race": 60,
    "stall": 10,
}
MAX_RECEIVES = 40


@dataclass
class Invocation:
    began: int
    dead: bool = False
    outage_ends: float = 0
    conflicts_to_come: int = 0


@dataclass(eq=False)
class Message:
    """On the queue, or the next task of an execution."""

    worker: str
    event: object
    visible_ms: int = 0
    receives: int = 0


class Cloud:
    def __init__(self, chance, shape):
        self.chance, self._shape = chance, shape
        self.faulty = False
        self.interlude = self.in_a_jam = lambda: None
        self.watch = Watch(self._get)
        self.faults = Counter()
        self.messages, self.dead_letters, self._executions = [], set(), set()
        self._invocations, self._monotonic = [], 0.0

    @contextmanager
    def running(self):
        entropy = random.Random(self.chance.random())
        random.seed(entropy.random())
        in_turn = SimpleNamespace(map=map)
        patches = [
            patch.multiple(secrets, randbits=entropy.getrandbits, token_bytes=entropy.randbytes),
            patch.multiple("toolbooth.lanes", FIRST_OPENED=2, MAX_SERVING=4, FEWEST_CALLS=2),
            patch("toolbooth.lanes.LIFETIME_SECONDS", (60, 3000)),
            patch("toolbooth.topping_up.cards.LEAST_MICROS", 1),  # So that a few calls use a top-up up.
            patch("toolbooth.accounts.passwords._hasher", PasswordHasher(1, 8, 1)),  # Only to save time.
            patch("toolbooth.models.vendors.sleep", self._sleep),
            patch("toolbooth.operations.sweeper.ThreadPoolExecutor", lambda _: nullcontext(in_turn)),
            patch("toolbooth.operations.reconciliation.ThreadPoolExecutor", lambda _: nullcontext(in_turn)),
        ]
        self._monotonic = 1e6 * next(_EPISODES)  # Whatever was cached in an earlier one has lapsed.
        with ExitStack() as stack:
            self._clock = stack.enter_context(
                in_process.running(self._shape, START, self._dynamodb, self._sleep, lambda: self._monotonic)
            )
            for each in (patch.object(aws, "call", self._intercepting(aws.call)), *patches):
                stack.enter_context(each)
            yield self

    def pass_time(self, seconds):
        self._clock.shift(seconds)
        self._monotonic += max(seconds, 0)

    def invoke(self, function):
        """Its result, or None if it was killed. It has a thread of its own, as it would a process."""
        self._invocations.append(Invocation(self.watch.now))
        try:
            with ThreadPoolExecutor(1) as thread:
                return thread.submit(function).result()
        except Killed:
            return None
        finally:
            self._invocations.pop()

    @property
    def is_nested(self):
        return bool(self._invocations)

    def work(self, worker, event):
        """None if it failed. It may fail only as the faults make it."""

        def run():
            try:
                return workers.invoke(f"functions.workers.{worker}.handler", event)
            except Unavailable:
                return None

        return self.invoke(run)

    def due_messages(self):
        return [message for message in self.messages if message.visible_ms <= clock.now_ms()]

    def deliver(self, message):
        message.receives += 1
        message.visible_ms = clock.now_ms() + 3 * clock.MINUTE
        if message.worker == "deliver":
            record = {"body": message.event, "messageId": "1", "receiptHandle": message}
            result = self.work("deliver", {"Records": [record]})
            finished = result is not None and not result["batchItemFailures"]
            if not finished and message.receives >= MAX_RECEIVES:
                self.dead_letters.add(message.event)
                finished = True
        else:
            result = self.work(message.worker, message.event)
            finished = result is not None and result.get("done", True)
            if result and not finished:
                message.event = result
                message.visible_ms = clock.now_ms() + result["wait_seconds"] * clock.SECOND
        if finished and message in self.messages:
            self.messages.remove(message)

    def items(self):
        request, found = {"TableName": settings().table}, []
        while True:
            page = json.loads(in_process.apply("Scan", json.dumps(request).encode())[1])
            found += page["Items"]
            if "LastEvaluatedKey" not in page:
                return found
            request["ExclusiveStartKey"] = page["LastEvaluatedKey"]

    def has_chores_within(self, span_ms):
        due_ms = [int(item["due_ms"]["N"]) for item in self.items() if "due_ms" in item]
        return any(each < clock.now_ms() + span_ms for each in due_ms)

    def _sleep(self, seconds):
        self.pass_time(seconds)
        if seconds >= 0.4 and self.faulty and len(self._invocations) == 1 and self.chance.random() < 0.05:
            self.interlude()

    def _intercepting(self, call):
        def intercept(service, operation, **request):
            if self._invocations and self._invocations[-1].dead:
                raise Killed
            if service in ("sqs", "stepfunctions"):
                return self._write(lambda _: getattr(self, f"_{operation}")(**request))
            if operation == "put_object":
                return self._write(lambda _: call(service, operation, **request))
            return call(service, operation, **request)

        return intercept

    def _write(self, apply):
        """`apply` is told of the fault, in case it is one that only it can make."""
        fault, draw = None, self.chance.randrange(1000)
        for name, share in FAULTS_PER_THOUSAND_WRITES.items() if self.faulty and self._invocations else ():
            fault, draw = fault or (name if draw < share else None), draw - share
        self.faults[fault] += 1
        self.pass_time(0.005)
        if fault in ("race", "stall") and len(self._invocations) < 3:
            if fault == "stall":  # Long enough for the sweeper to take it for dead.
                self.pass_time(95)
                self.work("sweep", {})
            self.interlude()
        reply = None if fault == "crash before" else apply(fault)
        if fault in ("crash before", "crash after"):
            self._invocations[-1].dead = True
            raise Killed
        return reply

    def _dynamodb(self, name, body):
        def apply(fault):
            transaction = json.loads(body)
            if fault == "outage":
                self._invocations[-1].outage_ends = self._monotonic + self.chance.uniform(5, 20)
            if fault in ("throttle", "outage"):
                return in_process.refusal("ThrottlingException")
            if fault == "jam":  # As many conflicts in a row as open a lane.
                self._invocations[-1].conflicts_to_come = aws.CONFLICTS_BEFORE_YIELDING
                if len(self._invocations) == 1:
                    self.in_a_jam()
            jammed = self._invocations and self._invocations[-1].conflicts_to_come
            if jammed:
                self._invocations[-1].conflicts_to_come -= 1
            if jammed or fault == "conflict":
                self.watch.refused(transaction)
                # At the first item, and at most of the others: so a call may have a purse, a room or both.
                met = [not n or self.chance.random() < 0.7 for n in range(len(transaction["TransactItems"]))]
                return in_process.conflict(met)
            reply = in_process.apply(name, body)
            if reply[0] == 200:
                self.watch.committed(transaction, self._invocations[-1].began if self._invocations else 0)
            if fault == "lost reply":
                raise HTTPClientError(error=ConnectionResetError())
            return reply

        if self._invocations and self._monotonic < self._invocations[-1].outage_ends:
            return in_process.refusal("InternalServerError")
        return self._write(apply) if name == "TransactWriteItems" else in_process.apply(name, body)

    def _get(self, key):
        request = {"TableName": settings().table, "Key": key.encoded()}
        return json.loads(in_process.apply("GetItem", json.dumps(request).encode())[1])["Item"]

    def _send_message(self, QueueUrl, MessageBody):  # noqa: N803
        if QueueUrl == settings().dead_letter_queue:
            self.dead_letters.add(MessageBody)
        else:
            self.messages.append(Message("deliver", MessageBody))

    def _change_message_visibility(self, ReceiptHandle, VisibilityTimeout, **_):  # noqa: N803
        ReceiptHandle.visible_ms = clock.now_ms() + VisibilityTimeout * clock.SECOND

    def _start_execution(self, name, input, **_):
        if name not in self._executions:
            self._executions.add(name)
            state = json.loads(input)
            deadline_ms = "deadline" in state and clock.from_datetime(
                datetime.fromisoformat(state["deadline"])
            )
            self.messages.append(Message("expire_job" if deadline_ms else "advance_run", state, deadline_ms))


_EPISODES = iter(range(1, sys.maxsize))
