"""A saved file, given as text or as its bytes, and the one place where those are decoded."""

import codecs
import json
import re
from base64 import b64decode
from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

from toolbooth.errors import Invalid
from toolbooth_builtins.families._bounds import quoted

LINE_BREAK = re.compile(r"\r\n|\r|\n")

_MARKS = (codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)
_NOT_CHARSETS = {"idna", "punycode", "raw-unicode-escape", "unicode-escape", "undefined"}


class File(BaseModel):
    """A file's bytes, for one that may not be UTF-8."""

    model_config = ConfigDict(extra="forbid")

    base64: str = Field(description="The bytes, in Base64.")
    charset: Annotated[str, Field(max_length=40)] | None = Field(
        None, description="Such as windows-1252. Needed only if the file is not Unicode and does not say."
    )


Source = str | File


def text_of(source: Source, declaration: re.Pattern[bytes] | None = None) -> str:
    """Without its byte-order mark. `declaration` finds where the format names its own encoding."""
    text = source if isinstance(source, str) else _decoded(source, declaration)
    if "\0" in text:
        raise Invalid(
            f"Line {line_at(text, text.index(chr(0)))} holds a NUL character, so this is binary data or "
            'misread UTF-16. Send a text file\'s bytes as {"base64": ...}.'
        )
    return text.lstrip("\ufeff")


def with_line_feeds(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")


def lines_of(text: str) -> list[str]:
    """Unlike `splitlines`, this leaves form feeds and Unicode's separators inside their line."""
    lines = LINE_BREAK.split(text)
    return lines if lines[-1] else lines[:-1]


def line_at(text: str, index: int) -> int:
    return with_line_feeds(text[:index]).count("\n") + 1


def _decoded(file: File, declaration: re.Pattern[bytes] | None) -> str:
    try:
        data = b64decode("".join(file.base64.split()), validate=True)
    except ValueError:
        raise Invalid("base64 is not valid Base64.") from None
    charset: str = json.detect_encoding(data)
    if not data.startswith(_MARKS):
        if file.charset:
            charset = codec(file.charset)
        elif declaration and (declared := declaration.search(data[:2048])):
            charset = _declared(declared[1].decode(), data)
    try:
        return data.decode(charset)
    except UnicodeDecodeError as error:
        line = line_at(data.decode("latin-1"), error.start)
        raise Invalid(
            f"Byte {error.start}, on line {line}, is not valid {charset.removesuffix('-sig').upper()}. "
            "Give the file's charset, such as windows-1252."
        ) from None


def _declared(name: str, data: bytes) -> str:
    charset = codec(name)
    if charset.startswith("utf"):  # It was legible as ASCII, so it is not the UTF-16 that .NET claims.
        return "utf-8"
    if not data.isascii() and data.decode(errors="ignore").encode() == data:
        raise Invalid(
            f"The file declares the encoding {name}, but its bytes look like UTF-8. Give its charset."
        )
    # Windows saves its own code page, with the euro sign and curly quotes, under either name.
    windows = charset in ("iso8859-1", "ascii") and not re.search(rb"[\x81\x8d\x8f\x90\x9d]", data)
    return "cp1252" if windows else charset


def codec(name: str) -> str:
    try:
        charset = codecs.lookup(name).name
        if charset not in _NOT_CHARSETS and "a".encode(charset):
            return charset
    except (LookupError, ValueError):
        pass
    raise Invalid(f"The charset {quoted(name)} is not known.")
