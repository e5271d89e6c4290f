from collections.abc import Iterator
from typing import Any

from pydantic import Field

from functions.embeds import markdown
from toolbooth import jsontext, telemetry
from toolbooth.embeds import visitors
from toolbooth.embeds.chat import Chat
from toolbooth.embeds.visitors import Visitor
from toolbooth.errors import Refusal
from toolbooth.hosting.loop import Event
from toolbooth.jsontext import MEGABYTE
from toolbooth.web.endpoint import endpoint
from toolbooth.web.events import event_stream
from toolbooth.web.request import Request
from toolbooth.web.response import Response
from toolbooth.web.wire import NOT_BLANK, Body

_FOR_VISITORS = {"invalid_input", "invalid_request", "still_working", "rate_limited"}


class Said(Body):
    """With neither, it goes on watching a workflow's run."""

    message: str | None = Field(None, pattern=NOT_BLANK, max_length=4000)
    input: dict[str, Any] | None = Field(None, description="For a product's form.")


def visitor_token(request: Request) -> Visitor:
    return visitors.identify(request.bearer_token)


@endpoint(auth=visitor_token, max_body_bytes=MEGABYTE, replies={200: "text/event-stream"})
def handler(visitor: Visitor, request: Request, body: Said) -> Response:
    """Answer a visitor, in the events of a hosted agent."""
    chat = Chat(visitor, request.base_url)
    chat.admit(request.source_address)
    if body.message:
        answer = _formatted(chat.say(body.message))
    elif body.input is not None:
        answer = chat.submit(body.input)
    else:
        answer = _formatted(chat.wait())
    return event_stream(_shown(answer, visitor))


def _formatted(answer: Iterator[Event]) -> Iterator[Event]:
    """Each turn of a model is an answer of its own. One that is JSON, as a tool's is, is not Markdown."""
    stream = markdown.Stream()
    for event in answer:
        change = None
        if event["type"] == "thinking":
            stream = markdown.Stream()
        elif event["type"] == "token":
            change = stream.add(event["text"])
        elif event["type"] == "done":
            is_json = isinstance(jsontext.read_loosely(event["text"].encode()), dict | list)
            change = None if is_json else markdown.whole(event["text"])
        yield event | ({"markdown": change} if change else {})


def _shown(answer: Iterator[Event], visitor: Visitor) -> Iterator[Event]:
    try:
        for event in answer:
            yield event | ({"token": visitor.token} if event["type"] == "done" else {})
    except Refusal as refusal:
        telemetry.logger.info("A chat was stopped", code=refusal.code, embed_id=visitor.embed.id)
        # The owner's budget, keys and steps are no business of a visitor's.
        words = refusal.message if refusal.code in _FOR_VISITORS else "Sorry, that cannot be done just now."
        yield {"type": "error", "error": words, "code": refusal.code}
