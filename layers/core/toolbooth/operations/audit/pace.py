"""How much one request of an audit may read."""

import time
from dataclasses import dataclass

GRACE_SECONDS = 5


class Paused(Exception):
    """The request has done its share. All of its progress is in the report."""


@dataclass
class Pace:
    items_left: int
    stop: float

    def step(self) -> None:
        """Call this before taking in an item."""
        if self.items_left <= 0 or time.monotonic() > self.stop:
            raise Paused
        self.items_left -= 1

    @property
    def is_late(self) -> bool:
        """For work that cannot pause."""
        return time.monotonic() > self.stop + GRACE_SECONDS
