"""What executing a call can come to. An executor reports one of these, and knows nothing of money."""

from dataclasses import dataclass
from enum import StrEnum

MAX_ERROR_LENGTH = 1000


class Failure(StrEnum):
    """Why a job did not succeed. This decides its status, its charge and whose record it harms."""

    REJECTED_INPUT = "rejected_input"
    NOT_FOUND = "not_found"
    """An API has no such thing as the input names. It is nobody's fault."""
    TOO_DEMANDING = "too_demanding"
    """The input took a built-in tool past its time or its memory."""
    PROVIDER_ERROR = "provider_error"
    PROVIDER_TIMEOUT = "provider_timeout"
    CALLER_TIMEOUT = "caller_timeout"
    """The caller allowed less time than the tool asks for."""
    INTERRUPTED = "interrupted"
    """We stopped in mid-call."""
    REFUSED = "refused"
    """A call that was stopped before it was sent."""
    UNPAID = "unpaid"
    """The work was done, but its x402 payment did not settle."""


@dataclass(frozen=True)
class Succeeded:
    output: str
    """JSON text."""
    cost_micros: int | None = None
    """What its provider says that it cost. This counts only if the price is a maximum."""


@dataclass(frozen=True)
class Failed:
    failure: Failure
    error: str
    reply: str | None = None
    """The start of what the seller's server answered, masked. Only the seller is shown it."""


@dataclass(frozen=True)
class Accepted:
    """The result will come later, by callback."""

    estimated_seconds: int | None


Result = Succeeded | Failed
Outcome = Result | Accepted
