"""A request's body: JSON, a form, a multipart form, or one field as it is."""

import re
import secrets
from base64 import b64decode
from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple
from urllib.parse import quote

from toolbooth import jsontext
from toolbooth.rest import media, styles
from toolbooth.rest.operations import Placement

FILE_SCHEMA = {
    "type": "object",
    "properties": {
        "base64": {"type": "string", "contentEncoding": "base64", "description": "The file's bytes."},
        "text": {"type": "string", "description": "In place of base64, if the file is text."},
        "filename": {"type": "string"},
        "content_type": {"type": "string"},
    },
    "oneOf": [{"required": ["base64"]}, {"required": ["text"]}],
    "additionalProperties": False,
}

Members = list[tuple[Placement, Any]]

escape = partial(quote, safe="")


class Content(NamedTuple):
    type: str | None
    data: bytes
    filename: str | None = None


def of_members(body_type: str, members: Members) -> Content:
    kind = media.kind_of(body_type)
    if kind == "json":
        return Content(body_type, jsontext.dumps({each.sent_as: value for each, value in members}).encode())
    given = [(each, value) for each, value in members if value is not None]
    if kind == "form":
        pairs = [pair for each, value in given for pair in _form_pairs(each, value, escape)]
        return Content(body_type, "&".join(f"{escape(name)}={value}" for name, value in pairs).encode())
    boundary = secrets.token_hex(16)
    parts = [_part(boundary, *part) for each, value in given for part in _parts(each, value)]
    return Content(
        f"multipart/form-data; boundary={boundary}", b"".join(parts) + f"--{boundary}--\r\n".encode()
    )


def whole(body_type: str, placement: Placement, value: Any) -> Content:
    if placement.file:
        return _file(placement, value, body_type)
    if media.kind_of(body_type) == "json":
        return Content(body_type, jsontext.dumps(value).encode())
    return Content(body_type, styles.text(value).encode())


def _form_pairs(placement: Placement, value: Any, escaping: styles.Escape) -> list[tuple[str, str]]:
    """In a body, an object that is given no style is JSON."""
    if isinstance(value, dict) and placement.style is None and placement.explode is None:
        placement = placement.but(style="json")
    return styles.pairs(placement, value, escaping)


def _parts(placement: Placement, value: Any) -> Iterator[tuple[str, Content]]:
    if placement.style or placement.explode is not None:
        content_type = "application/json" if placement.style == "json" else None
        for name, text in _form_pairs(placement, value, str):
            yield name, Content(placement.content_type or content_type, text.encode())
        return
    for item in value if isinstance(value, list) else [value]:
        if placement.file:
            yield placement.sent_as, _file(placement, item, placement.content_type or "*/*")
        elif item is not None:
            content_type = "application/json" if isinstance(item, dict | list) else None
            yield (
                placement.sent_as,
                Content(placement.content_type or content_type, styles.text(item).encode()),
            )


def _part(boundary: str, name: str, content: Content) -> bytes:
    lines = [f"--{boundary}", f'Content-Disposition: form-data; name="{_quoted(name)}"']
    if content.filename is not None:
        lines[1] += f'; filename="{_quoted(content.filename)}"'
    if content.type:
        lines.append(f"Content-Type: {content.type}")
    return "\r\n".join([*lines, "", ""]).encode() + content.data + b"\r\n"


def _quoted(name: str) -> str:
    return re.sub(r'["\\\x00-\x1f\x7f]', lambda found: escape(found[0]), name)


def _file(placement: Placement, value: Any, declared: str) -> Content:
    """Its own content type counts only where the declared one leaves a choice."""
    field = placement.field
    is_file = isinstance(value, dict) and len(value.keys() & {"base64", "text"}) == 1
    if not (is_file and all(isinstance(member, str) for member in value.values())):
        raise styles.unfit(field, "is a file, so it must be an object with either base64 or text")
    try:
        data = (
            value["text"].encode()
            if "text" in value
            else b64decode("".join(value["base64"].split()), None, True)
        )
    except ValueError:
        raise styles.unfit(field, "has base64 that is not valid") from None
    content_type = value.get("content_type") or "application/octet-stream" if "*" in declared else declared
    if not re.fullmatch(media.PATTERN, content_type):
        raise styles.unfit(field, "has a content_type that is not a media type, such as image/png")
    return Content(content_type, data, value.get("filename") or placement.sent_as)
