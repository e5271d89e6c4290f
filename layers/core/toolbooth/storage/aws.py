"""Calls to AWS.

The SDK signs, sends and retries them, but for a paid call's DynamoDB requests, which `direct` sends faster.
"""

import random
import threading
import time
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, partial
from typing import Any

import botocore.session
from botocore.config import Config
from botocore.exceptions import ClientError, ConnectionError, HTTPClientError
from botocore.loaders import create_loader

from toolbooth.errors import Unavailable
from toolbooth.storage.connections import IDLE_SECONDS
from toolbooth.storage.direct import DynamoDb
from toolbooth.storage.records import Key
from toolbooth.telemetry import logger

PATIENCE_SECONDS = 8.0

CONFLICTS_BEFORE_YIELDING = 3

_PASSING_CODES = {
    "InternalServerError",
    "ProvisionedThroughputExceeded",
    "ProvisionedThroughputExceededException",
    "RequestLimitExceeded",
    "RequestThrottled",
    "SlowDown",
    "ThrottlingError",
    "ThrottlingException",
    "TransactionConflict",
    "TransactionConflictException",
    "TransactionInProgressException",
}
_CONFIG = Config(
    connect_timeout=2,
    read_timeout=5,
    retries={"mode": "standard", "total_max_attempts": 4},  # Its three pauses come to 7 s at most.
    max_pool_connections=256,
    parameter_validation=False,
)
_creating = threading.Lock()
_loader = cache(create_loader)
"""Shared, or each client would parse the SDK's list of every endpoint again."""
_direct = cache(DynamoDb)
_is_hot = ContextVar("is_hot", default=False)
_patience: ContextVar[float | None] = ContextVar("patience", default=None)
_lent: ContextVar[Callable[[str], Any] | None] = ContextVar("lent", default=None)
_pauses: ContextVar[list[str] | None] = ContextVar("pauses", default=None)


class Contended(Exception):
    """Every try of a transaction met another at one of its items, so nothing was written."""

    def __init__(self, crowded: Collection[Key] = ()) -> None:
        self.crowded = crowded
        """The items at which that happened more than once."""


@cache
def client(service: str) -> Any:
    with _creating:
        session = botocore.session.get_session()
        session.register_component("data_loader", _loader())
        made = session.create_client(service, config=_CONFIG)
    made.meta.events.register("request-created", _Bounds(made).before_each_try)
    return made


@contextmanager
def hot_path() -> Iterator[None]:
    """Marks the steps of a paid call, and other work whose speed matters. It is also a decorator."""
    token = _is_hot.set(True)
    try:
        yield
    finally:
        _is_hot.reset(token)


@contextmanager
def giving_up_after(seconds: float) -> Iterator[None]:
    """For a write that is not worth waiting for: no retry starts later than this."""
    token = _patience.set(seconds)
    try:
        yield
    finally:
        _patience.reset(token)


@contextmanager
def through(make_client: Callable[[str], Any]) -> Iterator[None]:
    """Send every request by someone else's clients, with their credentials, proxy and certificates."""
    token = _lent.set(cache(make_client))
    try:
        yield
    finally:
        _lent.reset(token)


@contextmanager
def noting_pauses() -> Iterator[list[str]]:
    """What had to be waited for, and tried again."""
    noted: list[str] = []
    token = _pauses.set(noted)
    try:
        yield noted
    finally:
        _pauses.reset(token)


def call(service: str, operation: str, *, yielding: bool = False, **parameters: Any) -> Any:
    """Make a request, again if need be. Every request that we make is safe to repeat.

    The SDK never retries a cancelled transaction, so that is done here. So is retrying a direct request.
    One that is `yielding` soon raises `Contended`, for a caller that has other items to write to.
    """
    sender = (_lent.get() or client)(service)
    is_direct = service == "dynamodb" and _is_hot.get() and not _lent.get()
    request = partial(_direct(sender).call, operation) if is_direct else getattr(sender, operation)
    conflicts: list[list[int]] = []
    for tries, _ in enumerate(attempts(operation), 1):
        try:
            return request(**parameters)
        except ClientError as error:
            if not _is_passing(error):
                raise
            reasons = cancellation_reasons(error)
            if not (reasons or is_direct):
                raise _given_up(operation) from error
            if met := [at for at, reason in enumerate(reasons) if reason["Code"] == "TransactionConflict"]:
                conflicts.append(met)
            if yielding and len(conflicts) == tries == CONFLICTS_BEFORE_YIELDING:
                raise Contended(_crowded(parameters["TransactItems"], conflicts)) from None
        except (ConnectionError, HTTPClientError) as error:
            logger.warning("No reply from AWS", operation=operation, cause=type(error).__name__)
            if not is_direct:
                raise _given_up(operation) from error
    raise AssertionError("`attempts` ends only by raising")


def attempts(what: str) -> Iterator[None]:
    """Yield at once, then after growing, jittered pauses, and raise when patience runs out."""
    give_up = time.monotonic() + (_patience.get() or PATIENCE_SECONDS)
    longest_pause = 0.01
    while time.monotonic() < give_up:
        yield
        if (noted := _pauses.get()) is not None:
            noted.append(what)
        time.sleep(random.uniform(0, longest_pause))
        longest_pause = min(longest_pause * 2, 0.5)
    raise _given_up(what)


class _Bounds:
    """What the SDK has no setting for: how long it goes on retrying, and how long it keeps a connection."""

    def __init__(self, sdk_client: Any) -> None:
        self._close_idle = sdk_client.close
        self._closed_at = time.monotonic()

    def before_each_try(self, request: Any, operation_name: str, **_: Any) -> None:
        now, is_retry = time.monotonic(), "first_try" in request.context
        if now > request.context.setdefault("first_try", now) + PATIENCE_SECONDS:
            raise _given_up(operation_name)
        if is_retry or now > self._closed_at + IDLE_SECONDS:
            self._closed_at = now
            self._close_idle()


def _crowded(transaction: list[dict[str, Any]], conflicts: list[list[int]]) -> set[Key]:
    times = Counter(at for met in conflicts for at in met)
    repeated = [request for at in times if times[at] > 1 for request in transaction[at].values()]
    return {Key.of(request.get("Key") or request["Item"]) for request in repeated}


def _given_up(what: str) -> Unavailable:
    logger.error("Gave up retrying", operation=what)
    return Unavailable("The service is busy. Try again in a moment.", retry_after_seconds=1)


def error_code(error: ClientError) -> str:
    return error.response.get("Error", {}).get("Code", "")


def cancellation_reasons(error: ClientError) -> list[Any]:
    """Why a transaction was cancelled: one reason for each write, in order."""
    return list(error.response.get("CancellationReasons", []))


def _is_passing(error: ClientError) -> bool:
    if reasons := {reason["Code"] for reason in cancellation_reasons(error)} - {"None"}:
        return reasons <= _PASSING_CODES
    status = error.response.get("ResponseMetadata", {}).get("HTTPStatusCode", 0)
    return status >= 500 or error_code(error) in _PASSING_CODES
