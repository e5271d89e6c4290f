"""What a remote server says, made fit to store, to show to a model and to pass on to a strict client."""

import base64
import re
from typing import Any

from toolbooth import jsontext
from toolbooth.errors import BadGateway
from toolbooth.mcp import protocol, schemas
from toolbooth.mcp.tools import Result, Tool

MAX_NAME_LENGTH = 128
MAX_BLOCKS = 1000
MAX_DEPTH = jsontext.MAX_DEPTH - 8
"""Leaves room for the messages that carry it onward."""

_URI = re.compile(r"[a-zA-Z][a-zA-Z0-9+.-]*:")
_ANNOTATIONS = {"title": str} | dict.fromkeys(
    ("readOnlyHint", "destructiveHint", "idempotentHint", "openWorldHint"), bool
)


def tool(given: Any) -> Tool | None:
    """None if it is malformed."""
    name = given.get("name") if isinstance(given, dict) else None
    if not (isinstance(name, str) and 0 < len(name) <= MAX_NAME_LENGTH and name.isprintable()):
        return None
    try:
        given = jsontext.mended(given, MAX_DEPTH)
    except jsontext.TooDeep:
        return None
    return Tool(
        name,
        _typed(given, description=str).get("description", ""),
        schemas.of_object(given.get("inputSchema")),
        _typed(given.get("annotations"), **_ANNOTATIONS),
    )


def details(given: Any) -> dict[str, Any]:
    """More of what `tool` has found well formed."""
    more = jsontext.mended(_typed(given, title=str, outputSchema=dict))
    return {"title": more.get("title", ""), "output_schema": more.get("outputSchema")}


def result(given: dict[str, Any]) -> Result:
    if given.get("resultType", "complete") != "complete":
        return Result.failure(
            "The tool asked for more input part-way through the call, which cannot be given here."
        )
    try:
        given = jsontext.mended(given, MAX_DEPTH)
    except jsontext.TooDeep:
        raise BadGateway(f"The MCP server sent a result nested deeper than {MAX_DEPTH} levels.") from None
    content = given.get("content") or []
    if not isinstance(content, list) or len(content) > MAX_BLOCKS:
        raise BadGateway(f"The MCP server sent content that is not a list of at most {MAX_BLOCKS:,} blocks.")
    meta = _typed(given, _meta=dict).get("_meta", {})
    return Result(
        [_block(block) or protocol.text("[Malformed content was left out.]") for block in content],
        given.get("structuredContent"),
        bool(given.get("isError")),
        {key: value for key, value in meta.items() if not key.startswith(protocol.RESERVED_PREFIX)},
    )


def error(given: dict[str, Any]) -> Result:
    known = {"code": "with no code", "message": "it gave no reason", **_typed(given, code=int, message=str)}
    return Result.failure(jsontext.mended(f"MCP error {known['code']}: {known['message']}"[:4000]))


def _typed(given: Any, **types: type) -> dict[str, Any]:
    """Those of the members named that have their types."""
    members = given if isinstance(given, dict) else {}
    return {key: members[key] for key, kind in types.items() if type(members.get(key)) is kind}


def _block(given: Any) -> dict[str, Any] | None:
    match given:
        case {"type": "text", "text": str(words)}:
            return protocol.text(words)
        case {"type": "image" | "audio", "data": str(data), "mimeType": str()} if _is_base64(data):
            return _typed(given, type=str, data=str, mimeType=str)
        case {"type": "resource_link", "uri": str(uri), "name": str()} if _URI.match(uri):
            return _typed(
                given, type=str, uri=str, name=str, title=str, description=str, mimeType=str, size=int
            )
        case {"type": "resource", "resource": {"uri": str(uri), "text": str()} as inner} if _URI.match(uri):
            return {"type": "resource", "resource": _typed(inner, uri=str, mimeType=str, text=str)}
        case {"type": "resource", "resource": {"uri": str(uri), "blob": str(blob)} as inner}:
            if _URI.match(uri) and _is_base64(blob):
                return {"type": "resource", "resource": _typed(inner, uri=str, mimeType=str, blob=str)}
    return None


def _is_base64(data: str) -> bool:
    try:
        base64.b64decode("".join(data.split()), validate=True)
    except ValueError:
        return False
    return True
