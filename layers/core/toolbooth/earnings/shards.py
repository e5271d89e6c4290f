"""How many items a tally is spread over. Each one must be collected, so a tally has as few as it can.

A process starts with one, and widens a tally at which its calls keep conflicting. It narrows it again after a
quiet minute. Processes need not agree, since a tally's shards are added up whichever exist.
"""

import random
import time

from toolbooth.earnings.tallies import SHARDS, Tally

STEP = 4
REMEMBERED_SECONDS = 60
MAX_REMEMBERED = 1000

_widened: dict[tuple[str, str], tuple[int, float]] = {}


def chosen(tally: Tally) -> Tally:
    shard = random.randrange(_width(tally)) or None
    return tally if shard == tally.shard else tally.but(shard=shard)


def widen(tally: Tally) -> None:
    """A step past the narrowest spread that has this shard, so one crowd does not widen it twice."""
    wider = next((width * STEP for width in (1, STEP) if (tally.shard or 0) < width), SHARDS)
    if len(_widened) >= MAX_REMEMBERED:
        _widened.clear()
    _widened[tally.payer_id, tally.name] = max(wider, _width(tally)), time.monotonic() + REMEMBERED_SECONDS


def _width(tally: Tally) -> int:
    width, until = _widened.get((tally.payer_id, tally.name), (1, 0))
    return width if time.monotonic() < until else 1
