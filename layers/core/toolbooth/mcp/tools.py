"""Tools and their results, as both ends of the protocol see them."""

from dataclasses import dataclass, field
from typing import Any, Protocol

from toolbooth import jsontext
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

    def content_in_full(self) -> list[dict[str, Any]]:
        """For a reader of the content alone. It ends with what is structured, unless it says that already."""
        texts = [block["text"] for block in self.content if block.get("type") == "text"]
        if self.structured is None or _repeats(texts, self.structured):
            return self.content
        return [*self.content, protocol.text(jsontext.dumps(self.structured))]


def _repeats(texts: list[str], structured: Any) -> bool:
    values = [jsontext.read_loosely(text.encode(errors="replace")) for text in texts]
    # The official Python server puts what is no object in `result`, and gives a list a block for each item.
    forms = [*values, *texts, values, texts] if texts else []
    said = {jsontext.dumps(each, sort_keys=True) for form in forms for each in (form, {"result": form})}
    return jsontext.dumps(structured, sort_keys=True) in said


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
