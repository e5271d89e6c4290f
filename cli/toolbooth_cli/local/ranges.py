"""Quicker queries in the emulator, so that a long history does not hold up calls.

ministack parses a query's key condition again for each item of the partition. With 100,000 calls stored, one
query of the sweeper's or the audit's would stop every other request for seconds. Nearly all of the core's
queries have one shape, whose condition is checked here.
"""

import re
from collections.abc import Callable
from functools import lru_cache
from typing import Any

Evaluate = Callable[..., bool]

_shape = lru_cache(maxsize=64)(re.compile(r"(\w+) = :partition AND (\w+) BETWEEN :low AND :high").fullmatch)


def quickened(evaluate: Evaluate) -> Evaluate:
    """`evaluate` is ministack's own, which gets every other condition."""

    def quicker(condition: str, item: Any, values: Any, *others: Any, **options: Any) -> bool:
        if options.get("slot") != "KeyConditionExpression" or not (keys := _shape(condition)):
            return evaluate(condition, item, values, *others, **options)
        is_in_range = values[":low"]["S"] <= item[keys[2]]["S"] <= values[":high"]["S"]
        return bool(is_in_range and item[keys[1]] == values[":partition"])

    return quicker
