"""A reply's body as JSON: itself, `{content_type, text}` or `{content_type, base64}`."""

import re
from base64 import b64encode
from contextlib import suppress
from typing import Any

from toolbooth import jsontext
from toolbooth.errors import Invalid
from toolbooth.jsontext import Document
from toolbooth.rest import media

_CHARSET = re.compile(
    r'charset="?((utf-?(8|16|32)|iso-|windows-|(us-)?ascii|latin|shift|euc-|gb|big5|koi8)[\w-]*)',
    re.IGNORECASE,
)
"""Python has other codecs, which are no character sets."""


def output(content_type: str, body: bytes) -> Document:
    kind = media.kind_of(content_type)
    if not body and kind != "text":
        return Document("{}", {})
    if kind == "json" or not content_type:
        with suppress(Invalid):
            return jsontext.read(body, "The reply")
    text = _text(content_type, body)
    if kind == "json" and text is not None:
        with suppress(Invalid):  # Such as a NaN, a repeated key, or Latin-1.
            return _document(jsontext.read_forgivingly(text, "The reply"))
    content = {"base64": b64encode(body).decode()} if text is None else {"text": text}
    usual = "application/octet-stream" if text is None else "text/plain"
    return _document({"content_type": content_type or usual, **content})


def schema_of(content_type: str) -> dict[str, Any]:
    """Of the output that a reply of this type gives, if it is not JSON."""
    member = "base64" if media.kind_of(content_type) in ("binary", "multipart") else "text"
    properties = {"content_type": {"type": "string", "examples": [content_type]}, member: {"type": "string"}}
    return {"type": "object", "properties": properties}


def _text(content_type: str, body: bytes) -> str | None:
    if content_type and media.kind_of(content_type) in ("binary", "multipart"):
        return None
    charset = _CHARSET.search(content_type)
    with suppress(LookupError, ValueError):
        return body.decode(charset[1] if charset else "utf-8").removeprefix("\ufeff")
    return None


def _document(value: Any) -> Document:
    return Document(jsontext.dumps(value), value)
