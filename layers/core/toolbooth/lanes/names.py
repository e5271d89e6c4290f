"""A lane's name is its number, a digest of the terms that it was opened on, and something random.

So a call can tell from its wallet and its budget which lanes still serve, and leaves the rest to the sweeper.
"""

import secrets
from collections.abc import Iterable

from toolbooth import ids


def new(number: int, terms: str) -> str:
    return f"{number:02}{_mark(terms)}{secrets.token_hex(5)}"


def on(terms: str, lanes: Iterable[str]) -> list[str]:
    mark = _mark(terms)
    return [lane for lane in lanes if lane.startswith(mark, 2)]


def _mark(terms: str) -> str:
    return ids.digest(terms)[:10]
