"""A request, read from an API Gateway event."""

import re
from base64 import b64decode
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any
from urllib.parse import unquote

from pydantic import BaseModel

from toolbooth import jsontext
from toolbooth.errors import NotFound, TooLarge
from toolbooth.jsontext import MEGABYTE, Document
from toolbooth.settings import settings
from toolbooth.web.response import Response

MAX_PATH_VARIABLE = 200


@dataclass(frozen=True)
class Handled:
    """What a handler was given, and what it gave."""

    name: str
    """Of its file."""
    arguments: dict[str, Any]
    result: BaseModel | Response


class Request:
    def __init__(self, event: dict[str, Any], max_body_bytes: int) -> None:
        # Read directly: Powertools' class for this event imports those of every other event source too.
        self._event = event
        self._context = event["requestContext"]
        self._headers: dict[str, str] = {
            name.lower(): value for name, value in (event.get("headers") or {}).items()
        }
        self._max_body_bytes = max_body_bytes
        self.afterwards: Callable[[Handled], BaseModel | Response] | None = None
        """Set by whoever identifies the asker. If the handler returns, this gives the reply."""

    @property
    def id(self) -> str:
        return str(self._context["requestId"])

    @property
    def route(self) -> str:
        """As the template has it, so it holds nothing of the caller's and is safe to log."""
        return f"{self._event['httpMethod']} {self._event['resource']}"

    @property
    def method(self) -> str:
        return str(self._event["httpMethod"])

    @property
    def raw_path(self) -> str:
        """Beneath the base URL, and still percent-encoded."""
        return str(self._event["path"])

    @property
    def accepts_gzip(self) -> bool:
        return (
            re.search(r"\bgzip\b(?!\s*;\s*q=0(\.0*)?\s*(,|$))", self.header("Accept-Encoding") or "")
            is not None
        )

    @property
    def source_address(self) -> str:
        return str(self._context["identity"]["sourceIp"])

    @property
    def base_url(self) -> str:
        """Where clients reach this deployment, with any stage prefix and no final slash."""
        if configured := settings().public_url:
            return configured.rstrip("/")
        return f"https://{self._context['domainName']}/{self._context['stage']}"

    @property
    def query(self) -> dict[str, str]:
        """A parameter with no value counts as not given."""
        given = self._event.get("queryStringParameters") or {}
        return {name: value for name, value in given.items() if value}

    @property
    def query_pairs(self) -> list[tuple[str, str]]:
        return _pairs(self._event.get("multiValueQueryStringParameters"))

    @property
    def header_pairs(self) -> list[tuple[str, str]]:
        return _pairs(self._event.get("multiValueHeaders"))

    @property
    def bearer_token(self) -> str | None:
        scheme, _, token = (self.header("Authorization") or "").partition(" ")
        return token.strip() or None if scheme.lower() == "bearer" else None

    def header(self, name: str) -> str | None:
        return (self._headers.get(name.lower()) or "").strip() or None

    def path(self, variable: str) -> str:
        value = unquote(self._event["pathParameters"][variable])
        if len(value) > MAX_PATH_VARIABLE:
            raise NotFound(f"Nothing has a {variable} that long.")
        return value

    @cached_property
    def body(self) -> bytes:
        text = self._event.get("body") or ""
        data = b64decode(text) if self._event.get("isBase64Encoded") else text.encode(errors="surrogatepass")
        if len(data) > self._max_body_bytes:
            raise TooLarge(
                f"The request body is larger than the limit of {self._max_body_bytes // MEGABYTE} MB."
            )
        return data

    @property
    def json(self) -> Document:
        """The body, whatever its content type says. No body reads as an empty object."""
        return jsontext.read(self.body or b"{}", "The request body")


def _pairs(given: dict[str, list[str]] | None) -> list[tuple[str, str]]:
    return [(name, value or "") for name, values in (given or {}).items() for value in values]
