"""A model of Lambda and DynamoDB on a clock of its own, so that this machine's speed plays no part.

A transaction has its items to itself for 10 ms. One that meets it there is cancelled after 5 ms, and a read
takes 4 ms. ministack's DynamoDB works out what each request does. Only one thread runs at a time.
"""

import heapq
import json
import random
import threading
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext
from datetime import datetime
from itertools import count
from types import SimpleNamespace
from typing import Any
from unittest.mock import patch

from bench import in_process
from toolbooth.storage.records import Key

TRANSACTION_SECONDS = 0.010
CANCELLATION_SECONDS = 0.005
READ_SECONDS = 0.004


class Task:
    """What `World.start` is running."""

    is_done = False
    result: Any = None


class World:
    def __init__(self, start: datetime) -> None:
        self.now = 0.0
        self.transactions: Counter[str] = Counter()
        self._start = start
        self._wakeups: list[tuple[float, int, threading.Lock]] = []
        self._order = count()
        self._locked_until: dict[Key, float] = {}
        self._idle: list[dict[Any, Any]] = []
        self._instance = threading.local()

    @contextmanager
    def running(self, table: dict[str, Any]) -> Iterator["World"]:
        random.seed(1)
        pool = SimpleNamespace(map=lambda work, each: self.results([self.start(work, one) for one in each]))
        with (
            in_process.running(table, self._start, self._send, self.sleep, lambda: self.now) as self._clock,
            patch("toolbooth.operations.sweeper.ThreadPoolExecutor", lambda _: nullcontext(pool)),
            patch("toolbooth.earnings.shards._widened", _OfTheInstance(self._instance)),
        ):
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
        self._clock.move_to(self._start.timestamp() + self.now)
        wakeup.release()

    def _send(self, name: str, body: bytes) -> tuple[int, bytes]:
        if name != "TransactWriteItems":
            self.sleep(READ_SECONDS / 2)
            reply = in_process.apply(name, body)
            self.sleep(READ_SECONDS / 2)
            return reply
        requests = [each for write in json.loads(body)["TransactItems"] for each in write.values()]
        keys = [Key.of(each.get("Key") or each["Item"]) for each in requests]
        met = [self._locked_until.get(key, 0) > self.now for key in keys]
        reply = in_process.conflict(met) if any(met) else in_process.apply(name, body)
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
