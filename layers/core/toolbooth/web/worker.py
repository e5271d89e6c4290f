"""Handlers that a schedule, a queue or a state machine invokes."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from aws_lambda_powertools.utilities.typing import LambdaContext

from toolbooth import telemetry

Event = dict[str, Any]


def worker(handler: Callable[[Event], Event]) -> Callable[[Event, LambdaContext], Event]:
    """A fault is left to raise, so that whatever invoked the worker tries again."""

    @wraps(handler)
    def invoke(event: Event, context: LambdaContext) -> Event:
        with telemetry.request_scope(context.aws_request_id):
            return handler(event)

    return invoke
