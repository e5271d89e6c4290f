"""Tools and their results, as both ends of the protocol see them."""

from dataclasses import dataclass, field
from typing import Any, Protocol

from toolbooth.mcp import protocol


@dataclass(frozen=True)
class Tool:
    name: str
    description: str
    input_schema: dict[str, Any]
    annotations: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Result:
    content: list[dict[str, Any]]
    """The protocol's own content blocks."""
    structured: Any = None
    is_error: bool = False
    meta: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def failure(cls, words: str) -> "Result":
        return cls([protocol.text(words)], is_error=True)


class UnknownTool(Exception):
    pass


class Server(Protocol):
    """What a door offers. Its methods are called only by the requests that need them."""

    @property
    def name(self) -> str: ...

    @property
    def instructions(self) -> str: ...

    def tools(self) -> list[Tool]: ...

    def call(self, name: str, arguments: dict[str, Any], meta: dict[str, Any]) -> Result:
        """A tool's failure is a result. It raises `UnknownTool` alone."""
