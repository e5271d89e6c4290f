"""Calls to AWS, with one retry policy."""

import random
import threading
import time
from collections.abc import Iterator
from functools import cache, partial
from typing import Any

import botocore.session
from botocore.config import Config
from botocore.exceptions import ClientError, ConnectionError, HTTPClientError

from toolbooth.errors import Unavailable
from toolbooth.storage.direct import DynamoDb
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
    retries={"total_max_attempts": 1},
    max_pool_connections=256,
    parameter_validation=False,
)
_creating = threading.Lock()
_direct = cache(DynamoDb)


class Contended(Exception):
    """Every try of a transaction met another at one of its items, so nothing was written."""


@cache
def client(service: str) -> Any:
    with _creating:
        return botocore.session.get_session().create_client(service, config=_CONFIG)


def call(service: str, operation: str, *, yielding: bool = False, **parameters: Any) -> Any:
    """Make a request, again if need be. Every request that we make is safe to repeat.

    botocore's own retries are off: they skip transaction conflicts, and wait up to a second at first.
    One that is `yielding` soon raises `Contended`, for a caller that has other items to write to.
    """
    sender = client(service)
    request = (
        partial(_direct(sender).call, operation) if service == "dynamodb" else getattr(sender, operation)
    )
    conflicts = 0
    for tries, _ in enumerate(attempts(operation), 1):
        try:
            return request(**parameters)
        except ClientError as error:
            if not _is_passing(error):
                raise
            conflicts += any(
                reason["Code"] == "TransactionConflict" for reason in cancellation_reasons(error)
            )
            if yielding and conflicts == tries == CONFLICTS_BEFORE_YIELDING:
                raise Contended from None
        except (ConnectionError, HTTPClientError) as error:
            logger.warning("No reply from AWS", operation=operation, cause=type(error).__name__)
    raise AssertionError("`attempts` ends only by raising")


def attempts(what: str) -> Iterator[None]:
    """Yield at once, then after growing, jittered pauses, and raise when patience runs out."""
    give_up = time.monotonic() + PATIENCE_SECONDS
    longest_pause = 0.01
    while time.monotonic() < give_up:
        yield
        time.sleep(random.uniform(0, longest_pause))
        longest_pause = min(longest_pause * 2, 0.5)
    logger.error("Gave up retrying", operation=what)
    raise Unavailable("The service is busy. Try again in a moment.", retry_after_seconds=1)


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
