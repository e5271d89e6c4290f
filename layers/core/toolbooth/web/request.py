"""A request, read from an API Gateway event."""

from base64 import b64decode
from functools import cached_property
from typing import Any
from urllib.parse import unquote

from aws_lambda_powertools.utilities.data_classes import APIGatewayProxyEvent

from toolbooth import jsontext
from toolbooth.errors import NotFound, TooLarge
from toolbooth.jsontext import MEGABYTE, Document
from toolbooth.settings import settings

MAX_PATH_VARIABLE = 200


class Request:
    def __init__(self, event: dict[str, Any], max_body_bytes: int) -> None:
        self._event = APIGatewayProxyEvent(event)
        self._max_body_bytes = max_body_bytes

    @property
    def id(self) -> str:
        return self._event.request_context.request_id

    @property
    def route(self) -> str:
        """As the template has it, so it holds nothing of the caller's and is safe to log."""
        return f"{self._event.http_method} {self._event.resource}"

    @property
    def source_address(self) -> str:
        return self._event.request_context.identity.source_ip

    @property
    def base_url(self) -> str:
        """Where clients reach this deployment, with any stage prefix and no final slash."""
        if configured := settings().public_url:
            return configured.rstrip("/")
        context = self._event.request_context
        return f"https://{context.domain_name}/{context.stage}"

    @property
    def query(self) -> dict[str, str]:
        """A parameter with no value counts as not given."""
        return {name: value for name, value in self._event.query_string_parameters.items() if value}

    @property
    def bearer_token(self) -> str | None:
        scheme, _, token = (self.header("Authorization") or "").partition(" ")
        return token.strip() or None if scheme.lower() == "bearer" else None

    def header(self, name: str) -> str | None:
        return (self._event.headers.get(name) or "").strip() or None

    def path(self, variable: str) -> str:
        value = unquote(self._event.path_parameters[variable])
        if len(value) > MAX_PATH_VARIABLE:
            raise NotFound(f"Nothing has a {variable} that long.")
        return value

    @cached_property
    def body(self) -> bytes:
        text = self._event.body or ""
        data = b64decode(text) if self._event.is_base64_encoded else text.encode(errors="surrogatepass")
        if len(data) > self._max_body_bytes:
            raise TooLarge(
                f"The request body is larger than the limit of {self._max_body_bytes // MEGABYTE} MB."
            )
        return data

    @property
    def json(self) -> Document:
        """The body, whatever its content type says. No body reads as an empty object."""
        return jsontext.read(self.body or b"{}", "The request body")
