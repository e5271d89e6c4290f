"""Answering a visitor: by a model with the embed's tools, or with none, by its workflow or its tool alone."""

import time
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from toolbooth import clock, ids, jsontext, slugs, telemetry, throttle
from toolbooth.calls.spenders import Spender
from toolbooth.embeds import embeds, transcripts, visitors
from toolbooth.embeds.embeds import Contents
from toolbooth.embeds.transcripts import Exchange
from toolbooth.embeds.visitors import Visitor
from toolbooth.errors import BadGateway, Conflict, Invalid, Refusal
from toolbooth.hosting.loop import Event, Loop, unwatched
from toolbooth.hosting.progress import Progress, Task
from toolbooth.mcp.tools import Tool
from toolbooth.models.conversation import ModelMessage, UserMessage
from toolbooth.settings import settings
from toolbooth.workflows import expressions, reports, runs, triggers
from toolbooth.workflows.runs import Run, StepState
from toolbooth.workflows.triggers import Trigger
from toolbooth.workflows.workflows import Workflow
from toolbooth.workspaces import results
from toolbooth.workspaces.toolsets import Toolset, Used

MAX_SECONDS = 90
POLL_SECONDS = 0.25

_PROMPT_SCHEMA = {"type": "object", "properties": {"prompt": {"type": "string"}}, "required": ["prompt"]}


@dataclass
class _Outcome:
    """What has come of a message so far, for its owner to read."""

    answer: str | None = None
    error: str | None = None
    tools: list[str] = field(default_factory=list)
    spent_micros: int = 0
    run_id: str | None = None
    unfinished_runs: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class _WithWorkflows(Toolset):
    workflows: dict[str, Workflow] = field(default_factory=dict)
    unfinished_runs: list[str] = field(default_factory=list)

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
        run, awaits_approval = unwatched(_follow(run, (seconds or MAX_SECONDS) / 2))
        if run.status in ("queued", "running"):
            self.unfinished_runs.append(run.id)
            then = (
                "is waiting for this chat's owner to approve it" if awaits_approval else "will finish later"
            )
            return Used(results.of_value({"status": f"It has started, and {then}. Do not start it again."}))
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
            with self._recorded(text) as outcome:
                loop = Loop(task, self._toolset(outcome), time.monotonic() + MAX_SECONDS, stream=True)
                progress, refusal = yield from loop.to_the_end(Progress(messages=messages))
                outcome.spent_micros = progress.spent_micros
                outcome.tools = [call.tool for call in progress.calls]
                if refusal:
                    raise refusal
                outcome.answer = progress.answer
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
            with self._recorded(text) as outcome:
                run, _ = triggers.trigger(self._spender.caller(), self._contents.workflows[0], given)
                outcome.run_id, outcome.unfinished_runs = run.id, [run.id]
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
        run, awaits_approval = yield from _follow(run, MAX_SECONDS)
        if run.completed_ms is None:
            yield {"type": "done", "text": "", "pending": True, "awaits_approval": awaits_approval}
            return
        transcripts.finish(self.visitor.embed, conversation.id, run)
        conversation.save([*conversation.messages, ModelMessage(text=_response(run) or "That did not work.")])
        if run.status != "succeeded":
            raise BadGateway("The run failed.", code="run_failed")  # Why may quote the owner's steps.
        yield {"type": "done", "text": _response(run)}

    def submit(self, given: dict[str, Any]) -> Iterator[Event]:
        if self.visitor.embed.kind != "product" or self.visitor.embed.brain:
            raise Invalid("This embed has no form, so send a `message`.", field="input")
        name = results.name_of(self._contents.tools[0])
        yield {"type": "tool_call", "tool": name}
        with self._recorded(jsontext.dumps(given)) as outcome:
            result, outcome.spent_micros, _ = self._toolset(outcome).use(name, given, seconds=MAX_SECONDS)
            said = results.as_text(result)
            outcome.answer, outcome.error = (None, said) if result.is_error else (said, None)
            outcome.tools = [name]
        yield {"type": "tool_result", "tool": name, "success": not result.is_error}
        if result.is_error:
            raise Invalid(said, code="invalid_input")
        yield {"type": "done", "text": said}

    @contextmanager
    def _recorded(self, message: str) -> Iterator[_Outcome]:
        """However it ends, the owner can read it. If that cannot be stored, the visitor is still answered."""
        outcome, exchange_id = _Outcome(), ids.new_id()
        try:
            yield outcome
        except Refusal as refusal:
            outcome.error = refusal.message
            raise
        finally:
            whose = {"embed_id": self.visitor.embed.id, "conversation_id": self.visitor.conversation_id}
            try:
                transcripts.add(Exchange(id=exchange_id, message=message, **whose, **vars(outcome)))
            except Exception:
                telemetry.logger.exception("A message was answered, but not recorded", extra=whose)
                telemetry.measure(Faults=1)

    @cached_property
    def _contents(self) -> Contents:
        return embeds.contents(self.visitor.embed)

    @property
    def _spender(self) -> Spender:
        embed = self.visitor.embed
        return Spender(embed.account_id, embed.agent_id, self.base_url, embed.allowance)

    def _toolset(self, outcome: _Outcome) -> Toolset:
        named = {
            f"workflow_{n}_{slugs.of(each.name, 40)}": each
            for n, each in enumerate(self._contents.workflows, 1)
        }
        return _WithWorkflows(
            self._spender, self._contents.tools, workflows=named, unfinished_runs=outcome.unfinished_runs
        )

    @property
    def _default_instructions(self) -> str:
        about = f"{self._contents.name}. {self._contents.description or ''}"
        return (
            f"You are a chat on a website, for: {about}\n"
            "Help with that alone, using your tools. Answer briefly. You may use Markdown, but no images."
        )


def _follow(run: Run, seconds: float) -> Generator[Event, None, tuple[Run, bool]]:
    """Each step is shown as a tool's call, and so is each tool that an agent step uses.

    It gives the run as last seen, and whether that is waiting for its owner's approval.
    """
    stop, shown = time.monotonic() + seconds, set()
    while True:
        states = runs.steps(run)
        for identity, event in _events(run, states):
            if identity not in shown:
                shown.add(identity)
                yield {**event, "id": identity}
        awaits_a_person = any(each.status == "waiting" and not each.job_id for each in states)
        if run.completed_ms is not None or awaits_a_person or time.monotonic() > stop:
            return run, awaits_a_person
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
    return (reports.response_text(run) or "")[:100_000]
