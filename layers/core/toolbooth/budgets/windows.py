"""The calendar windows that caps apply to, in UTC. A week starts on Monday."""

from datetime import timedelta
from typing import Literal, NamedTuple, get_args

from toolbooth import clock

Period = Literal["hour", "day", "week", "month"]


class Window(NamedTuple):
    period: Period
    ends_ms: int

    @property
    def name(self) -> str:
        return f"{self.period}:{self.ends_ms}"


def at(instant_ms: int) -> list[Window]:
    hour = clock.to_datetime(instant_ms).replace(minute=0, second=0, microsecond=0)
    day = hour.replace(hour=0)
    ends = (
        hour + timedelta(hours=1),
        day + timedelta(days=1),
        day + timedelta(days=7 - day.weekday()),
        (day.replace(day=1) + timedelta(days=32)).replace(day=1),
    )
    return [
        Window(period, clock.from_datetime(end)) for period, end in zip(get_args(Period), ends, strict=True)
    ]


def hour_of(instant_ms: int) -> int:
    return instant_ms // clock.HOUR * clock.HOUR


def ends_ms(name: str) -> int:
    return int(name.partition(":")[2])
