"""Policies: what an agent may do through the proxy, for each class of action.

A threshold is a condition in the transaction that starts a call, so it is exact at any concurrency.
"""

from typing import Any, Literal, get_args

from pydantic import Field

from toolbooth import clock
from toolbooth.budgets import windows
from toolbooth.budgets.windows import Period
from toolbooth.errors import Forbidden, RateLimited
from toolbooth.money import format_usd
from toolbooth.storage import table, writes
from toolbooth.storage.records import Filing, Key, Record, Value, discard_after
from toolbooth.storage.writes import Write

ActionClass = Literal[
    "reads", "writes", "communication", "spend", "transactions", "provisioning", "destruction"
]
CLASSES: tuple[ActionClass, ...] = get_args(ActionClass)
"""From the mildest to the gravest."""

Mode = Literal["allow", "deny", "approve"]
Span = Literal["minute"] | Period | int
"""A window of the calendar, or a number of seconds."""

DAYS_REMEMBERED = 30
"""Of what an allowance has spent."""


class Policy(Value):
    mode: Mode = "allow"
    max_calls: int | None = None
    max_micros: int | None = None
    window: Span = "hour"


DEFAULTS: dict[ActionClass, Policy] = {
    **dict.fromkeys(CLASSES, Policy()),
    "provisioning": Policy(mode="approve"),
    "destruction": Policy(mode="deny"),
}


class Allowance(Value):
    """What strangers may spend in a day through one public endpoint or embed, beside its agent's budget."""

    name: str
    daily_micros: int

    def count(self, micros: int, now_ms: int) -> tuple[Key, Write]:
        meter = self._meter(now_ms)
        seconds = (meter.ends_ms - now_ms) // clock.SECOND + 1
        full = RateLimited(
            "Rate limited. This would exceed today's limit on spending.",
            code="daily_limit",
            retry_after_seconds=seconds,
        )
        if micros > self.daily_micros:
            raise full
        when, room = "attribute_not_exists(#micros) OR #micros <= :room", self.daily_micros - micros
        return meter.key, writes.count(
            meter, {"micros": micros}, when=when, values={"room": room}, otherwise=full
        )

    def spent_by_day(self, now_ms: int) -> dict[int, int]:
        """By the start of each day, ending with today. A call that is under way counts at its price."""
        meters = [self._meter(now_ms - ago * clock.DAY) for ago in reversed(range(DAYS_REMEMBERED))]
        stored = table.get_all(Meter, [meter.key for meter in meters])
        return {meter.ends_ms - clock.DAY: meter.micros for meter in (*meters, *stored)}

    def _meter(self, now_ms: int) -> "Meter":
        return Meter(name=self.name, ends_ms=_ends_ms("day", now_ms), kept_days=DAYS_REMEMBERED)


class Meter(Record):
    name: str
    ends_ms: int
    micros: int = 0
    kept_days: int = Field(1, exclude=True)

    @property
    def key(self) -> Key:
        return Key(f"METER#{self.name}", f"WINDOW#{self.ends_ms}")

    @property
    def filing(self) -> Filing:
        return discard_after(self.ends_ms + self.kept_days * clock.DAY)


def require_allowed(action_class: ActionClass, policy: Policy, micros: int) -> None:
    if policy.mode == "deny" or policy.max_calls == 0:
        raise Forbidden(f"This agent's policy denies {action_class}. Ask its owner.", code="class_denied")
    if policy.max_micros is not None and micros > policy.max_micros:
        raise Forbidden(
            f"This call may cost ${format_usd(micros)}, and all of {action_class} may cost "
            f"${format_usd(policy.max_micros)} in a window.",
            code="class_denied",
            required_micros=micros,
        )


def count(
    agent_id: str, action_class: ActionClass, policy: Policy, micros: int, now_ms: int
) -> tuple[Key, Write] | None:
    """The meter and the write that adds a call to it, if the policy has a threshold."""
    limits = {
        "calls": None if policy.max_calls is None else policy.max_calls - 1,
        "micros": None if policy.max_micros is None else policy.max_micros - micros,
    }
    room = {name: most for name, most in limits.items() if most is not None}
    if not room:
        return None
    meter = Meter(name=f"{agent_id}#{action_class}#{policy.window}", ends_ms=_ends_ms(policy.window, now_ms))
    seconds = (meter.ends_ms - now_ms) // clock.SECOND + 1
    priced: dict[str, Any] = {"required_micros": micros} if "micros" in room else {}
    return meter.key, writes.count(
        meter,
        {"calls": 1, "micros": micros},
        when=" AND ".join(f"(attribute_not_exists(#{name}) OR #{name} <= :{name}_room)" for name in room),
        values={f"{name}_room": most for name, most in room.items()},
        otherwise=RateLimited(
            f"This call would exceed the agent's threshold for {action_class}. Try again in {seconds} s.",
            retry_after_seconds=seconds,
            **priced,
        ),
    )


def give_back(meter: Key, micros: int) -> Write:
    return writes.update(meter, "ADD #micros :change", when="", values={"change": -micros})


def _ends_ms(span: Span, now_ms: int) -> int:
    if isinstance(span, int) or span == "minute":
        length_ms = span * clock.SECOND if isinstance(span, int) else clock.MINUTE
        return (now_ms // length_ms + 1) * length_ms
    return next(window.ends_ms for window in windows.at(now_ms) if window.period == span)
