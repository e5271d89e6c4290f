"""Warnings. A tool that has chosen between two readings of its input says so, and names both.

Any code that a tool runs may call `warn`. The output then has `warnings`, which every output schema allows.
"""

from collections.abc import Callable
from typing import Any

from toolbooth import warnings
from toolbooth.errors import Invalid

SCHEMA = {"type": "array", "items": {"type": "string"}}

_MAX_WARNINGS = 20

warn = warnings.add


def with_warnings(work: Callable[[], Any]) -> Any:
    """The output of the work, with what it warned of on the way. A refusal may be due to that too."""
    said: list[str] = []
    try:
        with warnings.given_to(said.append):
            output = work()
    except Invalid as refusal:
        refusal.message = " ".join([refusal.message, *said[:_MAX_WARNINGS]])
        raise
    return output | {"warnings": [*output.get("warnings", ()), *said[:_MAX_WARNINGS]]} if said else output
