"""Every list comes a page at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Generic, TypeVar

T = TypeVar("T")


@dataclass(frozen=True)
class Position:
    """Which page is wanted. A cursor is only a place in an order, so a forged one opens nothing."""

    cursor: str | None = None
    limit: int = 100


@dataclass(frozen=True)
class Page(Generic[T]):
    items: list[T]
    next_cursor: str | None


def every(page_at: Callable[[Position], Page[T]], start: Position | None = None) -> Iterator[T]:
    position = start or Position()
    while True:
        page = page_at(position)
        yield from page.items
        if page.next_cursor is None:
            return
        position = Position(page.next_cursor, position.limit)
