"""Expanding an RFC 5545 recurrence rule. dateutil does the work, but checks little and may never stop."""

import re
from datetime import UTC, datetime

from dateutil.rrule import rrulestr

from toolbooth.errors import Invalid
from toolbooth_builtins.families import _moments
from toolbooth_builtins.families._bounds import time_limit

_TOO_RARE = "The rule matches too rarely, or never. Check that its parts can all hold at once."

_DAY = "(MO|TU|WE|TH|FR|SA|SU)"
_NTH_DAY = f"([+-]?([1-9]|[1-4][0-9]|5[0-3]))?{_DAY}"
_PATTERNS = {
    "FREQ": "YEARLY|MONTHLY|WEEKLY|DAILY|HOURLY|MINUTELY|SECONDLY",
    "UNTIL": "[0-9]{8}(T[0-9]{6}Z?)?",
    "COUNT": "[1-9][0-9]{0,8}",
    "INTERVAL": "[1-9][0-9]{0,5}",
    "WKST": _DAY,
    "BYDAY": f"{_NTH_DAY}(,{_NTH_DAY})*",
}
# Where a part may count from the end, zero means nothing.
_RANGES = {
    "BYSECOND": (0, 59),
    "BYMINUTE": (0, 59),
    "BYHOUR": (0, 23),
    "BYMONTH": (1, 12),
    "BYMONTHDAY": (-31, 31),
    "BYYEARDAY": (-366, 366),
    "BYWEEKNO": (-53, 53),
    "BYSETPOS": (-366, 366),
}


def expand(rule: str, start: datetime, most: int) -> list[datetime]:
    parts = _parts(rule)
    until = _until(parts.pop("UNTIL"), start) if "UNTIL" in parts else None
    found: dict[datetime, datetime] = {}  # By instant, since a skipped time may move onto the next one.
    # dateutil looks for February 30 until the year 9999, and yields nothing that could be counted.
    with time_limit(_TOO_RARE, cpu_seconds=0.5):
        try:
            for clock in rrulestr(";".join(map("=".join, parts.items())), dtstart=start):
                moment = _moments.settle(clock)
                if len(found) == most or (until and _instant(moment) > until):
                    break
                found[_instant(moment)] = moment
        except ValueError:
            raise Invalid("The rule's INTERVAL never lands on a time that its other parts allow.") from None
        except IndexError:
            raise Invalid("BYDAY counts more weeks than the month or the year has.") from None
    return [found[instant] for instant in sorted(found)]


def _parts(rule: str) -> dict[str, str]:
    parts: dict[str, str] = {}
    for part in rule.strip().upper().removeprefix("RRULE:").removesuffix(";").split(";"):
        name, _, value = part.partition("=")
        if name in parts:
            raise Invalid(f"The rule has {name} twice.")
        if not _allowed(name, value):
            raise Invalid(f"{part[:60]!r} is not a valid part of an RFC 5545 rule.")
        parts[name] = value
    if "FREQ" not in parts:
        raise Invalid("The rule needs a FREQ, such as FREQ=WEEKLY.")
    if "COUNT" in parts and "UNTIL" in parts:
        raise Invalid("A rule may have COUNT or UNTIL, but not both.")
    if numbered := [not day.isalpha() for day in parts.get("BYDAY", "").split(",") if day]:
        if any(numbered) and parts["FREQ"] not in ("MONTHLY", "YEARLY"):
            raise Invalid("A numbered BYDAY, such as 2MO, needs FREQ=MONTHLY or FREQ=YEARLY.")
        if any(numbered) and not all(numbered):  # dateutil would want a day to be both.
            raise Invalid(
                "BYDAY cannot mix numbered days with plain ones here. Write MO as 1MO,2MO,3MO,4MO,5MO."
            )
    return parts


def _allowed(name: str, value: str) -> bool:
    if name not in _RANGES:
        return name in _PATTERNS and bool(re.fullmatch(_PATTERNS[name], value))
    low, high = _RANGES[name]
    return all(
        re.fullmatch("[+-]?[0-9]{1,3}", item) and low <= int(item) <= high and (int(item) or low == 0)
        for item in value.split(",")
    )


def _until(text: str, start: datetime) -> datetime:
    try:
        until = datetime.fromisoformat(text if "T" in text else f"{text}T235959")
    except ValueError as error:
        raise Invalid(f"UNTIL is not a real date or time: {error}.") from None
    return _instant(until if until.tzinfo else until.replace(tzinfo=start.tzinfo))


def _instant(moment: datetime) -> datetime:
    return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
