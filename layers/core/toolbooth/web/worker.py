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
            try:
                return handler(event)
            except Exception:
                telemetry.measure(Faults=1)
                raise

    return invoke


def queue_worker(handler: Callable[[str, str], bool]) -> Callable[[Event, LambdaContext], Event]:
    """The handler takes one SQS message's body and receipt handle, and says whether it is finished with."""

    def is_finished(record: Event) -> bool:
        try:
            return handler(record["body"], record["receiptHandle"])
        except Exception:
            telemetry.logger.exception("A message could not be handled", message_id=record["messageId"])
            telemetry.measure(Faults=1)
            return False

    def handle_batch(event: Event) -> Event:
        kept = [record["messageId"] for record in event["Records"] if not is_finished(record)]
        return {"batchItemFailures": [{"itemIdentifier": message_id} for message_id in kept]}

    return worker(handle_batch)
