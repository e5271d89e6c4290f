"""Asking another server for a JSON object."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from toolbooth import jsontext
from toolbooth.outbound import client


def ask(
    url: str, headers: Mapping[str, str] | None = None, body: bytes = b"", *, seconds: float, max_bytes: int
) -> tuple[int, dict[str, Any] | None]:
    """By GET, or with a body by POST. Gives the status, and the reply if it is a JSON object."""
    reply = client.send(
        "POST" if body else "GET",
        url,
        headers={"Accept": "application/json", **(headers or {})},
        body=body,
        timeout_seconds=seconds,
        max_reply_bytes=max_bytes,
    )
    with suppress(jsontext.TooDeep):
        if isinstance(value := jsontext.read_loosely(reply.body), dict):
            return reply.status, jsontext.mended(value)
    return reply.status, None
