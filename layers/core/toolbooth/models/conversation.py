"""A conversation with a model, in no vendor's words. It is plain data, to be stored and resumed."""

from typing import Annotated, Any, Literal

from pydantic import Field

from toolbooth.storage.records import Value

Provider = Literal["openai", "anthropic", "gemini", "groq", "workers-ai", "custom"]


class Model(Value):
    provider: Provider
    name: str
    base_url: str | None = None
    """In place of the vendor's. It is what the vendor's own SDK would take as its base URL."""
    max_tokens: int = 4096
    temperature: str = "0.3"
    """A decimal from 0 to 2, as text, since the table stores no fractions."""


class Tool(Value):
    name: str
    """Any text. An adapter gives it a name that its vendor allows, and maps that back."""
    description: str
    input_schema: str
    """JSON text."""


class ToolCall(Value):
    id: str
    name: str
    """A `Tool`'s name, or whatever the model said if there is no such tool."""
    arguments: str
    """As the model wrote them, so perhaps not JSON."""


class UserMessage(Value):
    role: Literal["user"] = "user"
    text: str


class ModelMessage(Value):
    role: Literal["model"] = "model"
    text: str = ""
    tool_calls: list[ToolCall] = []
    vendor_state: str | None = None
    """Whatever its vendor must be sent back unchanged, such as the signatures of its thoughts."""


class ToolMessage(Value):
    role: Literal["tool"] = "tool"
    call_id: str
    name: str
    text: str
    is_error: bool = False


Message = Annotated[UserMessage | ModelMessage | ToolMessage, Field(discriminator="role")]


class Prompt(Value):
    system: str
    messages: list[Message]
    tools: list[Tool] = []
    may_call_tools: bool = True
    """If not, the tools are still declared, since messages name them, but the answer must be text."""


class Turn(Value):
    message: ModelMessage
    finish: Literal["stop", "tool_calls", "length", "filtered"]
    usage: dict[str, Any] | None
    """As the vendor reported it, for `metering.usage.read`. None if it did not."""
    reasoning_bytes: int = 0
    """Of the reasoning that was taken out of its text. An estimate of its tokens must count them."""
