"""Decoding a fetched page, whose author cannot be asked to mend it."""

import codecs
import re
from contextlib import suppress

import webencodings

from toolbooth_builtins.families._html import CHARSET

_IN_HEADER = re.compile(r"""charset\s*=\s*["']?([\w.:-]+)""", re.IGNORECASE)
_MARKS = {codecs.BOM_UTF8: "utf-8-sig", codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}
_WESTERN = "cp1252"
_DECLARED_WITHIN_BYTES = 16 * 1024


def decoded(body: bytes, content_type: str, *, is_markup: bool) -> tuple[str, list[str]]:
    """The text and its warnings, by the first declared charset that its bytes fit, or else as UTF-8."""
    declared = _declared(body, content_type, is_markup)
    # Servers claim Latin-1 by default, and text that is really in it is almost never valid UTF-8.
    candidates = ["utf-8", *declared] if declared[:1] == [_WESTERN] else [*declared, "utf-8"]
    for charset in candidates:
        with suppress(UnicodeDecodeError):
            return body.decode(charset), []
    charset = declared[0] if declared else _WESTERN
    cause = (
        "has bytes that do not fit its charset" if declared else "is not UTF-8, and names no known charset"
    )
    warning = f"The page {cause}. It was read as {charset}, so some characters may be wrong."
    return body.decode(charset, errors="replace"), [warning]


def _declared(body: bytes, content_type: str, is_markup: bool) -> list[str]:
    """In the order in which browsers heed them."""
    if marked := [charset for mark, charset in _MARKS.items() if body.startswith(mark)]:
        return marked
    found = []
    if label := _IN_HEADER.search(content_type):
        found.append(_codec(label[1]))
    if is_markup and (meta := CHARSET.search(body[:_DECLARED_WITHIN_BYTES])):
        charset = _codec(meta[1].decode())
        found.append("utf-8" if charset.startswith("utf-16") else charset)  # It was legible as ASCII.
    return [charset for charset in found if charset]


def _codec(label: str) -> str:
    """The web's labels mean wider charsets than Python's of the same names. Empty if there is none."""
    encoding = webencodings.lookup(label)
    if encoding is None or encoding.name in ("replacement", "x-user-defined"):
        return ""
    return "gb18030" if encoding.name == "gbk" else str(encoding.codec_info.name)
