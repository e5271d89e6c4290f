"""What a model loop has been asked to do, and how far it has come."""

from typing import Any

from toolbooth.errors import BadGateway, GatewayTimeout, Refusal, Unprocessable
from toolbooth.hosting import answers
from toolbooth.hosting.brains import Brain
from toolbooth.models.conversation import Message, ModelMessage, ToolCall, ToolMessage
from toolbooth.storage.records import Value


class Stop(Value):
    """Why a loop cannot go on, found by a move that also spent something."""

    code: str
    message: str

    def refusal(self) -> Refusal:
        kinds = {"timeout": GatewayTimeout, "max_tool_calls": Unprocessable, "invalid_output": Unprocessable}
        return kinds.get(self.code, BadGateway)(self.message, code=self.code)


class Task(Value):
    brain: Brain
    system: str
    output_format: answers.Format = "text"
    output_schema: str | None = None
    max_tool_calls: int = 10


class Called(Value):
    tool: str
    success: bool
    latency_ms: int


class Progress(Value):
    messages: list[Message]
    iterations: int = 0
    calls: list[Called] = []
    tokens_input: int = 0
    tokens_output: int = 0
    model_micros: int | None = 0
    """None if the model has no known price."""
    tool_micros: int = 0
    repaired: bool = False
    warnings: list[str] = []
    """Why tools were missing, in any of its turns."""

    waiting_for: str | None = None
    """A job that is pending. The same move must be made again later."""
    output: str | None = None
    """JSON text, once it has succeeded."""
    failure: Stop | None = None

    @property
    def spent_micros(self) -> int:
        return (self.model_micros or 0) + self.tool_micros

    @property
    def answer(self) -> str:
        return next(message.text for message in reversed(self.messages) if isinstance(message, ModelMessage))

    @property
    def next_call(self) -> ToolCall | None:
        for answered, message in enumerate(reversed(self.messages)):
            if not isinstance(message, ToolMessage):
                calls = message.tool_calls if isinstance(message, ModelMessage) else []
                return calls[answered] if answered < len(calls) else None
        return None

    def adding(self, message: Message, **changes: Any) -> "Progress":
        return self.but(messages=[*self.messages, message], **changes)
