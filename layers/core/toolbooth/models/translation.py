"""A prompt in the terms that a vendor allows, and its model's calls back in ours."""

import re
import secrets
from dataclasses import dataclass
from typing import Any

from toolbooth import jsontext
from toolbooth.models import overflow, quirks, schemas
from toolbooth.models.aliases import ARGUMENT_NAME, Aliases
from toolbooth.models.characters import well_formed
from toolbooth.models.conversation import Message, Model, ModelMessage, Prompt, Tool, ToolCall, ToolMessage
from toolbooth.models.expansion import Schema

MAX_DESCRIPTION_CHARACTERS = 4096
NOTHING = "(empty)"
"""In place of a message with no text, which Anthropic and Gemini refuse."""

OUR_ID = re.compile(r"tb[0-9a-f]{7}")
"""For a call that came with none. Mistral's chat templates insist on nine letters and digits."""


@dataclass(frozen=True)
class Declaration:
    name: str
    description: str
    schema: Schema


class Translation:
    def __init__(self, model: Model, prompt: Prompt, max_tools: int | None = None) -> None:
        self.model = model
        self._names = Aliases(tool.name for tool in prompt.tools)
        self._arguments: dict[str, Aliases] = {}
        self._ids = {
            call.id for each in prompt.messages if isinstance(each, ModelMessage) for call in each.tool_calls
        }
        self.system = prompt.system if prompt.system.strip() else ""
        self.tools = [self._declaration(tool) for tool in {tool.name: tool for tool in prompt.tools}.values()]
        self._undeclared: set[str] = set()
        if (most := max_tools or quirks.MAX_TOOLS.get(model.provider)) and len(self.tools) > most:
            self._declare_only(most)
        self.messages = [self._message(message) for message in prompt.messages]
        """Their calls have names that the vendor allows, and a JSON object for arguments."""
        self.forbids_calls = bool(self.tools) and not prompt.may_call_tools

    def state_of(self, message: ModelMessage) -> Any:
        """None if it was another provider's."""
        state = jsontext.read_loosely((message.vendor_state or "").encode())
        return state.get(self.model.provider) if isinstance(state, dict) else None

    def stored(self, state: Any) -> str | None:
        return jsontext.dumps({self.model.provider: state}, ascii_only=True) if state else None

    def call(self, call_id: str, alias: str, arguments: str) -> ToolCall:
        """Its id is unique in the conversation, though some servers number each turn's calls from 0."""
        arguments = _unquoted(well_formed(arguments))
        if self._undeclared and alias == overflow.TOOL.name:
            alias, arguments = overflow.unwrapped(_object_in(arguments)) or (alias, arguments)
        call_id, name = well_formed(call_id), self._names.name(well_formed(alias))
        while not call_id or call_id in self._ids:
            call_id = f"tb{secrets.token_hex(4)[:7]}"
        self._ids.add(call_id)
        if (aliases := self._arguments.get(name)) and (given := _object_in(arguments)):
            arguments = jsontext.dumps({aliases.name(key): value for key, value in given.items()})
        return ToolCall(id=call_id, name=name, arguments=arguments)

    def _declare_only(self, most: int) -> None:
        rest = self.tools[most - 1 :]
        self.tools = [*self.tools[: most - 1], self._declaration(overflow.TOOL)]
        self._undeclared = {self._names.name(tool.name) for tool in rest}
        self.system = f"{self.system}\n\n{overflow.described([vars(tool) for tool in rest])}".lstrip()

    def _declaration(self, tool: Tool) -> Declaration:
        schema = schemas.rewritten(tool.input_schema, self.model.provider)
        properties = schema["properties"]
        if self.model.provider == "anthropic" and not all(map(ARGUMENT_NAME.fullmatch, properties)):
            aliases = self._arguments[tool.name] = Aliases(properties, ARGUMENT_NAME)
            schema["properties"] = {aliases.alias(name): each for name, each in properties.items()}
            schema["required"] = [aliases.alias(name) for name in schema.get("required", [])]
        description = (tool.description.strip() or tool.name)[:MAX_DESCRIPTION_CHARACTERS]
        return Declaration(self._names.alias(tool.name), description, schema)

    def _message(self, message: Message) -> Message:
        text = message.text if message.text.strip() else ""
        if isinstance(message, ModelMessage) and message.tool_calls:
            return message.but(text=text, tool_calls=[self._replayed(call) for call in message.tool_calls])
        if isinstance(message, ToolMessage):
            is_declared = message.name not in self._undeclared
            message = message.but(name=self._names.alias(message.name) if is_declared else overflow.TOOL.name)
        return message.but(text=text or NOTHING)

    def _replayed(self, call: ToolCall) -> ToolCall:
        """Vendors refuse broken arguments even from their own model. The result says what was wrong."""
        given = _object_in(call.arguments)
        if aliases := self._arguments.get(call.name):
            given = {aliases.alias(key): value for key, value in given.items()}
        alias = self._names.alias(call.name)
        if call.name in self._undeclared:
            return call.but(name=overflow.TOOL.name, arguments=overflow.wrapped(alias, given))
        return call.but(name=alias, arguments=jsontext.dumps(given))


def _unquoted(arguments: str) -> str:
    """Some models encode their arguments twice, so that the object is inside a JSON string."""
    inner = jsontext.read_loosely(arguments.encode()) if arguments.startswith('"') else None
    return well_formed(inner) if isinstance(inner, str) and inner.lstrip().startswith("{") else arguments


def _object_in(arguments: str) -> dict[str, Any]:
    return jsontext.members(arguments.encode(errors="replace"))
