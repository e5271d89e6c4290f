"""What a tool that checks something answers. To fail the check is a result, and no refusal."""

from collections.abc import Callable
from functools import wraps
from typing import NotRequired, ParamSpec, TypeVar, cast

from typing_extensions import TypedDict

from toolbooth.errors import Invalid
from toolbooth_builtins.families._bounds import Excessive

P = ParamSpec("P")


class Verdict(TypedDict):
    valid: bool
    reason: NotRequired[str]


V = TypeVar("V", bound=Verdict)


class Flaw(Exception):
    """Why the thing under check is not valid, as a sentence."""


def verdict(read: Callable[[], object]) -> Verdict:
    """Valid unless reading it is refused. A refusal for its size alone stays a refusal."""
    try:
        read()
    except Excessive:
        raise
    except Invalid as refusal:
        return {"valid": False, "reason": refusal.message}
    return {"valid": True}


def judging(check: Callable[P, V]) -> Callable[P, V]:
    """Answers a `Flaw` with a verdict, so whatever else the result type holds must be optional."""

    @wraps(check)
    def judge(*args: P.args, **kwargs: P.kwargs) -> V:
        try:
            return check(*args, **kwargs)
        except Flaw as flaw:
            return cast(V, {"valid": False, "reason": str(flaw)})

    return judge
