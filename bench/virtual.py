"""A model of Lambda and DynamoDB on a clock of its own, so that this machine's speed plays no part.

A transaction has its items to itself for 10 ms. One that meets it there is cancelled after 5 ms, and a read
takes 4 ms. ministack's DynamoDB works out what each request does. Only one thread runs at a time.
"""

import heapq
import json
import random
import sys
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from datetime import datetime
from itertools import count
from types import SimpleNamespace
from typing import Any
from unittest.mock import patch

import time_machine
from ministack.services import dynamodb

from toolbooth.settings import settings
from toolbooth.storage import aws
from toolbooth.storage.direct import DynamoDb
from toolbooth.storage.records import Key

TRANSACTION_SECONDS = 0.010
CANCELLATION_SECONDS = 0.005
READ_SECONDS = 0.004

_TABLES_SHAPE = ("AttributeDefinitions", "KeySchema", "GlobalSecondaryIndexes", "BillingMode")


class Task:
    """What `World.start` is running."""

    is_done = False
    result: Any = None


class World:
    def __init__(self, start: datetime) -> None:
        self.now = 0.0
        self.transactions: Counter[str] = Counter()
        self._start = start.timestamp()
        self._wakeups: list[tuple[float, int, threading.Lock]] = []
        self._order = count()
        self._locked_until: dict[Key, float] = {}
        self._idle: list[dict[Any, Any]] = []
        self._instance = threading.local()

    @contextmanager
    def running(self, table: dict[str, Any]) -> Iterator["World"]:
        random.seed(1)
        ours = SimpleNamespace(**vars(time) | {"sleep": self.sleep, "monotonic": lambda: self.now})
        pool = SimpleNamespace(map=lambda work, each: self.results([self.start(work, one) for one in each]))
        patches: list[AbstractContextManager[Any]] = [
            patch.object(DynamoDb, "_send", lambda _, name, body: self._send(name, body)),
            patch.object(aws, "call", lambda *named, _call=aws.call, **more: _as_a_calls(_call, named, more)),
            patch("toolbooth.operations.sweeper.ThreadPoolExecutor", lambda _: nullcontext(pool)),
            patch("toolbooth.earnings.shards._widened", _OfTheInstance(self._instance)),
        ]
        for name, module in list(sys.modules.items()):
            if name.startswith("toolbooth.") and vars(module).get("time") is time:
                patches.append(patch.object(module, "time", ours))
        shape = {part: table[part] for part in _TABLES_SHAPE}
        with ExitStack() as stack:
            self._clock = stack.enter_context(time_machine.travel(self._start, tick=False))
            for each in patches:
                stack.enter_context(each)
            dynamodb.reset()
            _apply("CreateTable", json.dumps({"TableName": settings().table, **shape}).encode())
            yield self

    def sleep(self, seconds: float) -> None:
        wakeup = self._wake_in(seconds)
        self._hand_over()
        wakeup.acquire()

    def start(self, work: Callable[..., Any], *arguments: Any, after_seconds: float = 0) -> Task:
        """As Lambda would, in an instance that is idle, or else a new one."""
        task, wakeup = Task(), self._wake_in(after_seconds)

        def run() -> None:
            wakeup.acquire()
            self._instance.memory = self._idle.pop() if self._idle else {}
            try:
                task.result = work(*arguments)
            except Exception as error:
                task.result = error
            self._idle.append(self._instance.memory)
            task.is_done = True
            self._hand_over()

        threading.Thread(target=run, daemon=True).start()
        return task

    def results(self, tasks: Iterable[Task]) -> list[Any]:
        found = []
        for task in tasks:
            while not task.is_done:
                self.sleep(0.05)
            if isinstance(task.result, Exception):
                raise task.result
            found.append(task.result)
        return found

    def _wake_in(self, seconds: float) -> threading.Lock:
        wakeup = threading.Lock()
        wakeup.acquire()
        heapq.heappush(self._wakeups, (self.now + seconds, next(self._order), wakeup))
        return wakeup

    def _hand_over(self) -> None:
        self.now, _, wakeup = heapq.heappop(self._wakeups)
        self._clock.move_to(self._start + self.now)
        wakeup.release()

    def _send(self, name: str, body: bytes) -> tuple[int, bytes]:
        if name != "TransactWriteItems":
            self.sleep(READ_SECONDS / 2)
            reply = _apply(name, body)
            self.sleep(READ_SECONDS / 2)
            return reply
        requests = [each for write in json.loads(body)["TransactItems"] for each in write.values()]
        keys = [Key.of(each.get("Key") or each["Item"]) for each in requests]
        met = [self._locked_until.get(key, 0) > self.now for key in keys]
        reply = _cancellation(met) if any(met) else _apply(name, body)
        if committed := reply[0] == 200:
            self._locked_until |= dict.fromkeys(keys, self.now + TRANSACTION_SECONDS)
        self.transactions["committed" if committed else "cancelled"] += 1
        self.sleep(TRANSACTION_SECONDS if committed else CANCELLATION_SECONDS)
        return reply


class _OfTheInstance:
    """A dictionary of a module's, of which each instance has its own."""

    def __init__(self, instance: threading.local) -> None:
        self._instance = instance

    def __getattr__(self, name: str) -> Any:
        return getattr(self._instance.memory, name)

    def __len__(self) -> int:
        return len(self._instance.memory)

    def __setitem__(self, key: Any, value: Any) -> None:
        self._instance.memory[key] = value


@aws.hot_path()
def _as_a_calls(call: Callable[..., Any], named: tuple[str, ...], more: dict[str, Any]) -> Any:
    """Every request goes as a paid call's does, since the SDK would wait by the real clock."""
    return call(*named, **more)


def _cancellation(met: list[bool]) -> tuple[int, bytes]:
    reasons = [{"Code": "TransactionConflict" if each else "None"} for each in met]
    fault = {"__type": "#TransactionCanceledException", "CancellationReasons": reasons}
    return 400, json.dumps(fault).encode()


def _apply(name: str, body: bytes) -> tuple[int, bytes]:
    """ministack's handler never really waits."""
    try:
        dynamodb.handle_request("POST", "/", {"x-amz-target": f"DynamoDB_20120810.{name}"}, body, {}).send(
            None
        )
    except StopIteration as answered:
        status, _, content = answered.value
    return status, content if isinstance(content, bytes) else content.encode()
