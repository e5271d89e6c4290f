"""Counting the requests that a call sends to DynamoDB, in a stack that runs in this process."""

import time
from typing import NamedTuple

from bench.market import Market
from toolbooth.catalog import listings
from toolbooth.storage import aws

CALLS = 100


class Counts(NamedTuple):
    in_a_row: list[int]
    after_a_pause: int
    """Once the listing has left the function's cache."""


def count(market: Market) -> Counts:
    sent: list[None] = []
    aws.client("dynamodb").meta.events.register("before-send", lambda **_: sent.append(None))

    def one_call() -> int:
        sent.clear()
        market.call()
        return len(sent)

    market.call()
    in_a_row = [one_call() for _ in range(CALLS)]
    time.sleep(listings.CACHE_SECONDS)
    after_a_pause = one_call()
    if not all(in_a_row):
        raise RuntimeError("A paid call sent nothing to DynamoDB, so the count is missing requests.")
    return Counts(in_a_row, after_a_pause)
