"""The model loop, a move at a time. A move is one turn of the model, or one call of a tool.

All that a loop knows is in its `Progress`, which is plain data. A request makes move after move. A workflow
stores the progress between them, and gives each move a key, so that one made again costs nothing.
"""

import math
import time
from collections.abc import Generator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar, cast

from toolbooth import ids, jsontext, spelling, telemetry
from toolbooth.calls import jobs
from toolbooth.calls.jobs import Job
from toolbooth.errors import GatewayTimeout, Invalid, Refusal, Unavailable, Unprocessable
from toolbooth.hosting import answers, keys, turns
from toolbooth.hosting.progress import Called, Progress, Stop, Task
from toolbooth.hosting.turns import Options, Taken
from toolbooth.mcp.tools import Result, UnknownTool
from toolbooth.models.conversation import (
    ModelMessage,
    Prompt,
    Tool,
    ToolCall,
    ToolMessage,
    Turn,
    UserMessage,
)
from toolbooth.workspaces import results
from toolbooth.workspaces.toolsets import Toolset, Used

TURN_SECONDS = 120
MAX_RESULT_LENGTH = 60_000
"""Of a tool's result, as the model is shown it."""

Event = dict[str, Any]
"""Its `type` is thinking, token, tool_call or tool_result."""

T = TypeVar("T")

_ENDS_THE_RUN = {"agent_paused", "agent_revoked", "account_suspended", "run_ended"}


@dataclass(frozen=True)
class Loop:
    task: Task
    toolset: Toolset
    deadline: float | None = None
    """On the monotonic clock. Without one, a pending job is not waited for here."""
    key: str | None = None
    stream: bool = False

    def move(self, progress: Progress) -> Generator[Event, None, Progress]:
        """It raises if the run cannot go on. All that was spent is in the last progress that it returned."""
        awaited, progress = progress.waiting_for, progress.but(waiting_for=None)
        if progress.failure:
            raise progress.failure.refusal()
        if call := progress.next_call:
            return (yield from self._call(progress, call, awaited))
        if isinstance(progress.messages[-1], ModelMessage):
            return self._conclude(progress)
        return (yield from self._think(progress))

    def to_the_end(self, progress: Progress) -> Generator[Event, None, tuple[Progress, Refusal | None]]:
        """It never raises, so that whatever stops it, its run is recorded and its price released."""
        try:
            while progress.output is None:
                progress = yield from self.move(progress)
        except Refusal as refusal:
            return progress, refusal
        except Exception:
            telemetry.logger.exception("A run crashed")
            telemetry.measure(Faults=1)
            return progress, Unavailable("The run broke on our side.")
        return progress, None

    @cached_property
    def access(self) -> keys.Access:
        return keys.access(self.task.brain)

    def _think(self, progress: Progress) -> Generator[Event, None, Progress]:
        task, warnings = self.task, self.toolset.warnings
        progress = progress.but(warnings=list(dict.fromkeys([*progress.warnings, *warnings])))
        # So that the model says what it could not do, and does not make up a result.
        missing = f"\n\nSome of your tools cannot be used now. {' '.join(warnings)}" if warnings else ""
        prompt = Prompt(
            system=task.system + missing + answers.instruction(task.output_format, task.output_schema),
            messages=progress.messages,
            tools=[
                Tool(
                    name=each.name,
                    description=each.description,
                    input_schema=jsontext.dumps(each.input_schema),
                )
                for each in self.toolset.tools
            ],
            may_call_tools=len(progress.calls) < task.max_tool_calls and not progress.repaired,
        )
        options = Options(min(self._seconds_left(), TURN_SECONDS), self.stream, self._key_of(progress))
        yield {"type": "thinking", "iteration": progress.iterations + 1}
        turn = turns.take(self.toolset.spender, self.access, prompt, options)
        try:
            while True:
                yield {"type": "token", "text": next(turn)}
        except StopIteration as ended:
            taken: Taken | Job = ended.value
        if isinstance(taken, Job):
            return progress.but(waiting_for=taken.id)
        unpriced = taken.cost_micros is None or progress.model_micros is None
        progress = progress.but(
            iterations=progress.iterations + 1,
            tokens_input=progress.tokens_input + taken.tokens_input,
            tokens_output=progress.tokens_output + taken.tokens_output,
            model_micros=None if unpriced else (progress.model_micros or 0) + (taken.cost_micros or 0),
        )
        if taken.turn is None:
            return progress.but(failure=taken.failure)
        if stop := _objection(taken.turn, prompt, task, repairs=progress.repaired):
            return progress.but(failure=stop)
        return progress.adding(taken.turn.message)

    def _call(
        self, progress: Progress, call: ToolCall, awaited: str | None
    ) -> Generator[Event, None, Progress]:
        if len(progress.calls) >= self.task.max_tool_calls:
            return progress.adding(
                _told(call, Result.failure("No more tools may be called. Answer with what you have."))
            )
        seconds = None if self.deadline is None else math.ceil(self._seconds_left())
        started, spent = time.monotonic(), 0
        yield {"type": "tool_call", "tool": call.name, "arguments": call.arguments}
        try:
            arguments = jsontext.read(call.arguments.strip().encode() or b"{}", "The arguments' text").value
            if not isinstance(arguments, dict):
                raise Invalid("The arguments must be a JSON object.")
            # A job that has been made stands, whatever has become of its tool.
            result, spent, waiting_for = (
                Used.of(jobs.get(awaited))
                if awaited
                else self.toolset.use(call.name, arguments, key=self._key_of(progress), seconds=seconds)
            )
            if waiting_for:
                return progress.but(waiting_for=waiting_for)
        except UnknownTool:
            hint = spelling.hint(call.name, (tool.name for tool in self.toolset.tools))
            result = Result.failure(
                f"There is no tool named {call.name[:100]}. Use one of those that are listed.{hint}"
            )
        except Refusal as refusal:
            if refusal.code in _ENDS_THE_RUN or (isinstance(refusal, Unavailable) and self.key):
                raise
            result = results.of_refusal(refusal.for_strangers())
        called = Called(
            tool=call.name[:200],
            success=not result.is_error,
            latency_ms=round((time.monotonic() - started) * 1000),
        )
        yield {"type": "tool_result", **dict(called)}
        return progress.adding(
            _told(call, result), calls=[*progress.calls, called], tool_micros=progress.tool_micros + spent
        )

    def _conclude(self, progress: Progress) -> Progress:
        if self.task.output_format != "json":
            return progress.but(output=jsontext.dumps(progress.answer))
        try:
            return progress.but(output=answers.parsed(progress.answer, self.task.output_schema))
        except Invalid as fault:
            if progress.repaired:
                raise Unprocessable(
                    f"{fault.message} It had been asked to repair it once.", code="invalid_output"
                ) from None
            return progress.adding(
                UserMessage(text=f"{fault.message} Give it again, as JSON alone."), repaired=True
            )

    def _seconds_left(self) -> float:
        seconds = math.inf if self.deadline is None else self.deadline - time.monotonic()
        if seconds <= 0:
            raise GatewayTimeout("The run did not finish within its timeout.", code="timeout")
        return seconds

    def _key_of(self, progress: Progress) -> str | None:
        return self.key and ids.digest(f"{self.key} move {len(progress.messages)}")


def unwatched(events: Generator[Event, None, T]) -> T:
    """What it comes to, with nobody to tell along the way."""
    while True:
        try:
            next(events)
        except StopIteration as ended:
            return cast(T, ended.value)


def _objection(turn: Turn, prompt: Prompt, task: Task, *, repairs: bool) -> Stop | None:
    calls = turn.message.tool_calls
    if calls and repairs:
        return Stop(code="invalid_output", message="Asked to repair its JSON, the model called a tool.")
    if calls and not prompt.may_call_tools:
        words = f"The model went on calling tools after max_tool_calls, which is {task.max_tool_calls}."
        return Stop(code="max_tool_calls", message=words)
    if calls and turn.finish == "length":  # What is left of its arguments may parse, and still be wrong.
        return Stop(code="model_error", message="The model reached max_tokens in the middle of a tool call.")
    if not (calls or turn.message.text.strip()):
        return Stop(code="model_error", message=f"The model gave no answer. Its reason was: {turn.finish}.")
    return None


def _told(call: ToolCall, result: Result) -> ToolMessage:
    text = results.as_text(result)
    if len(text) > MAX_RESULT_LENGTH:
        text = f"{text[:MAX_RESULT_LENGTH]}\n[The first {MAX_RESULT_LENGTH:,} of {len(text):,} characters.]"
    return ToolMessage(call_id=call.id, name=call.name, text=text, is_error=result.is_error)
