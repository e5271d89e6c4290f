"""Running the functions that have no route: for the emulator's state machines, and on their schedules."""

import json
import pkgutil
import re
import secrets
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from types import SimpleNamespace
from typing import Any
from uuid import uuid4
from wsgiref.types import StartResponse, WSGIEnvironment

from toolbooth.telemetry import logger
from toolbooth_cli.local.servers import Server
from toolbooth_cli.local.template import Template

SECONDS_PER_MINUTE = 5
"""Schedules run fast here, since someone is watching."""

_STARTS_LATE = "functions.workers.save_catalog.handler"
"""Its first run builds the search index, which takes seconds, and would slow the first requests."""


def invoke(handler: str, event: Any) -> Any:
    return pkgutil.resolve_name(handler)(event, SimpleNamespace(aws_request_id=str(uuid4())))


@contextmanager
def serving() -> Iterator[str]:
    """Gives the URL beneath which the emulator can post an event to any handler."""
    secret = secrets.token_hex(16)

    def application(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        given, _, handler = environ["PATH_INFO"][1:].partition("/")
        if not secrets.compare_digest(given.encode(), secret.encode()):
            start_response("404 Not Found", [])
            return []
        result = invoke(handler, json.loads(environ["wsgi.input"].read()))
        start_response("200 OK", [("Content-Type", "application/json")])
        return [json.dumps(result).encode()]

    with Server(0, threads=32) as server:
        server.serve(application)
        yield f"{server.url}/{secret}"


@contextmanager
def on_schedule(template: Template) -> Iterator[None]:
    stop = threading.Event()
    threads = [
        threading.Thread(target=_repeat, args=(handler, _minutes(event["Schedule"]), stop), daemon=True)
        for handler, event in template.events("Schedule")
    ]
    for thread in threads:
        thread.start()
    try:
        yield
    finally:
        stop.set()
        for thread in threads:
            thread.join()  # Or a sweep that is still retrying would log after the last word.


def _repeat(handler: str, minutes: int, stop: threading.Event) -> None:
    if handler == _STARTS_LATE:
        stop.wait(minutes * SECONDS_PER_MINUTE)
    while not stop.is_set():
        try:
            invoke(handler, {"source": "aws.events", "detail-type": "Scheduled Event", "detail": {}})
        except Exception:
            logger.exception("A scheduled function failed", handler=handler)
        stop.wait(minutes * SECONDS_PER_MINUTE)


def _minutes(schedule: str) -> int:
    match = re.fullmatch(r"rate\((\d+) minutes?\)", schedule)
    if not match:
        raise ValueError(f"The local runner cannot follow the schedule {schedule}")
    return int(match[1])
