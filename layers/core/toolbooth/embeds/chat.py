"""Answering a visitor: by a model with the embed's tools, or with none, by its workflow or its tool alone."""

import time
from collections.abc import Generator, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from toolbooth import clock, jsontext, slugs, throttle
from toolbooth.calls.spenders import Spender
from toolbooth.embeds import embeds, visitors
from toolbooth.embeds.embeds import Contents
from toolbooth.embeds.visitors import Visitor
from toolbooth.errors import BadGateway, Conflict, Invalid
from toolbooth.hosting.loop import Event, Loop, unwatched
from toolbooth.hosting.progress import Progress, Task
from toolbooth.mcp.tools import Tool
from toolbooth.models.conversation import ModelMessage, UserMessage
from toolbooth.settings import settings
from toolbooth.workflows import expressions, runs, triggers
from toolbooth.workflows.runs import Run, StepState
from toolbooth.workflows.triggers import Trigger
from toolbooth.workflows.workflows import Workflow
from toolbooth.workspaces import results
from toolbooth.workspaces.toolsets import Toolset, Used

MAX_SECONDS = 90
POLL_SECONDS = 0.25

_PROMPT_SCHEMA = {"type": "object", "properties": {"prompt": {"type": "string"}}, "required": ["prompt"]}


@dataclass(frozen=True)
class _WithWorkflows(Toolset):
    workflows: dict[str, Workflow] = field(default_factory=dict)

    @cached_property
    def tools(self) -> list[Tool]:
        own = [
            Tool(name, each.description or each.name, _PROMPT_SCHEMA) for name, each in self.workflows.items()
        ]
        return [*super().tools, *own]

    def use(
        self, name: str, arguments: dict[str, Any], *, key: str | None = None, seconds: int | None = None
    ) -> Used:
        if name not in self.workflows:
            return super().use(name, arguments, key=key, seconds=seconds)
        given = Trigger(
            expressions.as_text(arguments.get("prompt")),
            self.spender.base_url,
            allowance=self.spender.allowance,
        )
        run, _ = triggers.trigger(self.spender.caller(), self.workflows[name], given)
        run = unwatched(_follow(run, (seconds or MAX_SECONDS) / 2))
        if run.status in ("queued", "running"):
            return Used(
                results.of_value({"status": "It has started, and will finish later. Do not start it again."})
            )
        return Used(
            results.of_value(
                {"status": run.status, "response": _response(run)}, is_error=run.status != "succeeded"
            ),
            run.spent_micros,
        )


@dataclass(frozen=True)
class Chat:
    """Each way of answering ends with a `done` event, or raises."""

    visitor: Visitor
    base_url: str

    def admit(self, address: str) -> None:
        limit = settings().public_runs_per_minute
        throttle.spend("messages", f"{self.visitor.embed.id} {address}", limit=limit, window_ms=clock.MINUTE)

    def say(self, text: str) -> Iterator[Event]:
        embed, conversation = self.visitor.embed, visitors.conversation(self.visitor)
        messages = [*conversation.messages, UserMessage(text=text)]
        if embed.brain:
            task = Task(brain=embed.brain, system=embed.instructions or self._default_instructions)
            loop = Loop(task, self._toolset, time.monotonic() + MAX_SECONDS, stream=True)
            progress, refusal = yield from loop.to_the_end(Progress(messages=messages))
            if refusal:
                raise refusal
            conversation.save(progress.messages)
            yield {"type": "done", "text": progress.answer}
        elif embed.kind == "workflow":
            if conversation.run_id:
                raise Conflict("Your last message is still being worked on.", code="still_working")
            given = Trigger(
                text,
                self.base_url,
                allowance=embed.allowance,
                session_id=conversation.id,
                history=conversation.stored.load(),
            )
            run, _ = triggers.trigger(self._spender.caller(), self._contents.workflows[0], given)
            conversation.save(messages, run.id)
            yield from self.wait()
        else:
            raise Invalid("This embed has no model, so send its tool's `input`.", field="message")

    def wait(self) -> Iterator[Event]:
        """Go on watching the run that a message started."""
        conversation = visitors.conversation(self.visitor)
        run = runs.find(conversation.run_id) if conversation.run_id else None
        if run is None:
            raise Conflict("Nothing is being worked on.")
        run = yield from _follow(run, MAX_SECONDS)
        if run.completed_ms is None:
            yield {"type": "done", "text": "", "pending": True}
            return
        conversation.save([*conversation.messages, ModelMessage(text=_response(run) or "That did not work.")])
        if run.status != "succeeded":
            raise BadGateway("The run failed.", code="run_failed")  # Why may quote the owner's steps.
        yield {"type": "done", "text": _response(run)}

    def submit(self, given: dict[str, Any]) -> Iterator[Event]:
        if self.visitor.embed.kind != "product" or self.visitor.embed.brain:
            raise Invalid("This embed has no form, so send a `message`.", field="input")
        name = results.name_of(self._contents.tools[0])
        yield {"type": "tool_call", "tool": name}
        result = self._toolset.use(name, given, seconds=MAX_SECONDS).result
        yield {"type": "tool_result", "tool": name, "success": not result.is_error}
        if result.is_error:
            raise Invalid(results.as_text(result), code="invalid_input")
        yield {"type": "done", "text": results.as_text(result)}

    @cached_property
    def _contents(self) -> Contents:
        return embeds.contents(self.visitor.embed)

    @property
    def _spender(self) -> Spender:
        embed = self.visitor.embed
        return Spender(embed.account_id, embed.agent_id, self.base_url, embed.allowance)

    @property
    def _toolset(self) -> Toolset:
        named = {
            f"workflow_{n}_{slugs.of(each.name, 40)}": each
            for n, each in enumerate(self._contents.workflows, 1)
        }
        return _WithWorkflows(self._spender, self._contents.tools, workflows=named)

    @property
    def _default_instructions(self) -> str:
        about = f"{self._contents.name}. {self._contents.description or ''}"
        return (
            f"You are a chat on a website, for: {about}\n"
            "Help with that alone, using your tools. Answer briefly, in plain text."
        )


def _follow(run: Run, seconds: float) -> Generator[Event, None, Run]:
    """Each step is shown as a tool's call, and so is each tool that an agent step uses."""
    stop, shown = time.monotonic() + seconds, set()
    while True:
        states = runs.steps(run)
        for identity, event in _events(run, states):
            if identity not in shown:
                shown.add(identity)
                yield {**event, "id": identity}
        awaits_a_person = any(each.status == "waiting" and not each.job_id for each in states)
        if run.completed_ms is not None or awaits_a_person or time.monotonic() > stop:
            return run
        seen = run.revision
        while run.revision == seen and time.monotonic() <= stop:
            time.sleep(POLL_SECONDS)
            run = runs.get(run.account_id, run.id)


def _events(run: Run, states: list[StepState]) -> Iterator[tuple[str, Event]]:
    for state in states:
        if state.type == "agent":
            progress = state.load_progress()
            for number, call in enumerate(progress.calls if progress else []):
                yield f"{run.id} {state.id} {number} call", {"type": "tool_call", "tool": call.tool}
                yield f"{run.id} {state.id} {number} result", {"type": "tool_result", **dict(call)}
        elif state.status != "skipped":
            yield f"{run.id} {state.id} call", {"type": "tool_call", "tool": state.id}
            if state.finished_ms:
                yield (
                    f"{run.id} {state.id} result",
                    {"type": "tool_result", "tool": state.id, "success": state.status == "succeeded"},
                )


def _response(run: Run) -> str:
    return expressions.as_text(jsontext.loads(run.response.load()))[:100_000] if run.response else ""
