"""What an executor sent to a seller's server, and what came back. Only that seller is shown it."""

from dataclasses import dataclass, replace

from toolbooth.calls.outcomes import MAX_ERROR_LENGTH, Failed, Outcome
from toolbooth.outbound.messages import Reply
from toolbooth.vault.redaction import Redactor


@dataclass(frozen=True)
class Exchange:
    headers: dict[str, str]
    reply: Reply | None
    outcome: Outcome
    method: str = "POST"
    url: str | None = None
    """If it was not the listing's own."""
    body: bytes | None = None
    """If it was not the input."""


def masked(reply: Reply, redactor: Redactor) -> Reply:
    headers = {redactor.text(name): redactor.value(value) for name, value in reply.headers.items()}
    return Reply(reply.status, headers, redactor.thoroughly(reply.body))


def quoting(outcome: Outcome, reply: Reply) -> Outcome:
    """If it is a failure, with the start of the reply, which must have been masked."""
    if not isinstance(outcome, Failed):
        return outcome
    start = reply.body[: 4 * MAX_ERROR_LENGTH].decode(errors="replace").strip()
    return replace(outcome, reply=f"HTTP {reply.status} {start}".strip()[:MAX_ERROR_LENGTH])
