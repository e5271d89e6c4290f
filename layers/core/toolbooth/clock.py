"""Time. An instant is whole milliseconds since the epoch, and its name ends in `_ms`."""

import time
from datetime import UTC, datetime, timedelta

SECOND = 1000
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MILLISECOND = timedelta(milliseconds=1)


def now_ms() -> int:
    return time.time_ns() // 1_000_000


def to_datetime(instant_ms: int) -> datetime:
    return _EPOCH + instant_ms * _MILLISECOND


def from_datetime(moment: datetime) -> int:
    return (moment - _EPOCH) // _MILLISECOND


def iso(instant_ms: int) -> str:
    return to_datetime(instant_ms).isoformat(timespec="milliseconds").replace("+00:00", "Z")
