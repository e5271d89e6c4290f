"""Rate limits, counted in fixed windows that every function shares."""

from toolbooth import clock, ids
from toolbooth.errors import RateLimited
from toolbooth.storage import writes
from toolbooth.storage.records import Filing, Key, Record, discard_after


class Window(Record):
    subject_digest: str
    ends_ms: int

    @property
    def key(self) -> Key:
        return Key(f"THROTTLE#{self.subject_digest}", f"WINDOW#{self.ends_ms}")

    @property
    def filing(self) -> Filing:
        return discard_after(self.ends_ms)


def spend(what: str, subject: str, *, limit: int, window_ms: int) -> None:
    """Count one of `what` (a plural, for the error) against `subject`, or refuse it."""
    now_ms = clock.now_ms()
    ends_ms = (now_ms // window_ms + 1) * window_ms
    seconds = (ends_ms - now_ms) // clock.SECOND + 1
    writes.commit(
        writes.count(
            Window(subject_digest=ids.digest(f"{what} {subject}"), ends_ms=ends_ms),
            {"used": 1},
            when="attribute_not_exists(#used) OR #used < :most",
            values={"most": limit},
            otherwise=RateLimited(f"Too many {what}. Try again in {seconds} s.", retry_after_seconds=seconds),
        )
    )
