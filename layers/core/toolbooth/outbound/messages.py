"""Requests and replies, for code that makes or reads them, and does not send them."""

from dataclasses import dataclass, field

from toolbooth.outbound.addresses import Target


@dataclass(frozen=True)
class Reply:
    status: int
    headers: dict[str, str]
    """By lower-case name."""
    body: bytes


@dataclass(frozen=True)
class Request:
    method: str
    target: Target
    headers: list[tuple[str, str]] = field(repr=False)
    body: bytes = field(repr=False)
