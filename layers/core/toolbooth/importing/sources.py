"""Reading a source on the deployment's side, for a seller who has no command line."""

import json

from toolbooth import clock, throttle
from toolbooth.errors import BadGateway, GatewayTimeout, Invalid
from toolbooth.importing import documents, openapi, servers
from toolbooth.importing.choices import Choices
from toolbooth.importing.faults import Fault
from toolbooth.importing.offers import Source
from toolbooth.jsontext import MEGABYTE
from toolbooth.outbound import addresses, client

MAX_DOCUMENT_BYTES = 20 * MEGABYTE
FETCH_SECONDS = 30
READS_PER_MINUTE = 60


def read(
    account_id: str, choices: Choices, *, document: str | None, url: str | None, mcp_url: str | None
) -> Source:
    if [document, url, mcp_url].count(None) != 2:
        raise Invalid("Give one of document, url and mcp_url.", field="document")
    throttle.spend("imports", account_id, limit=READS_PER_MINUTE, window_ms=clock.MINUTE)
    if mcp_url is not None:
        return servers.read(account_id, mcp_url, choices)
    try:
        return openapi.read(
            documents.published(document or "" if url is None else _fetched(url)), choices, url
        )
    except Fault as fault:
        field = "document" if url is None else "url"
        raise Invalid(fault.message, code="invalid_document", field=field, line=fault.line) from None


def _fetched(url: str) -> str:
    request = client.Request("GET", addresses.parse(url), [("Accept", documents.ACCEPT)], b"")
    try:
        reply = client.fetch(request, timeout_seconds=FETCH_SECONDS, max_reply_bytes=MAX_DOCUMENT_BYTES)
    except client.Undelivered as cause:
        kind = GatewayTimeout if isinstance(cause, client.TimedOut) else BadGateway
        raise kind(f"The document's server {cause}.", field="url") from None
    if reply.status != 200:
        advice = " A redirect is not followed: give the final address." if 300 <= reply.status < 400 else ""
        raise BadGateway(f"The document's server answered HTTP {reply.status}.{advice}", field="url")
    return reply.body.decode(json.detect_encoding(reply.body), errors="replace")
