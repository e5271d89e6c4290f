"""Carrying bytes in JSON strings: as UTF-8 text, hex or base64."""

import re
from base64 import b64decode, b64encode
from typing import Annotated, Literal

from typing_extensions import TypedDict

from toolbooth import jsontext
from toolbooth.errors import Invalid
from toolbooth_builtins.families._bounds import MAX_OUTPUT_BYTES

Encoding = Literal["utf-8", "hex", "base64"]
InputEncoding = Annotated[Encoding, "How `text` gives its bytes. Use hex or base64 for binary data."]
OutputEncoding = Annotated[
    Encoding | None, "How to write the bytes. By default, as text if they are UTF-8 and as hex if not."
]

# A call's 4 MB, less room for the small members beside the large one.
MAX_RESULT_BYTES = MAX_OUTPUT_BYTES - 4096

_FROM_URL_SAFE = str.maketrans("-_", "+/")


class Bytes(TypedDict):
    hex: str
    base64: str


class Decoded(TypedDict):
    text: str
    encoding: Encoding
    bytes: int


def read(text: str, encoding: Encoding, field: str = "text") -> bytes:
    if encoding == "utf-8":
        return text.encode()
    return from_hex(text, field) if encoding == "hex" else from_base64(text, field)


def from_hex(text: str, field: str) -> bytes:
    text = re.sub(r"^(\s*)0[xX]", r"\1  ", text)
    refuse_strays(text, r"[^0-9a-fA-F\s:]", field, "hex")
    digits = "".join(text.replace(":", "").split())
    if len(digits) % 2:
        raise Invalid(f"{field} is not hex: it has an odd number of digits, {len(digits)}.")
    return bytes.fromhex(digits)


def from_base64(text: str, field: str) -> bytes:
    """Takes either alphabet, with or without padding and line breaks."""
    text = text.rstrip().rstrip("=")
    refuse_strays(text, r"[^A-Za-z0-9+/_\s-]", field, "base64")
    digits = "".join(text.split()).translate(_FROM_URL_SAFE)
    if len(digits) % 4 == 1:
        raise Invalid(f"{field} is not base64: it is cut short, or has one character too many.")
    return b64decode(digits + "=" * (-len(digits) % 4))


def refuse_strays(text: str, stray_pattern: str, field: str, notation: str) -> None:
    if stray := re.search(stray_pattern, text):
        raise Invalid(f"{field} is not {notation}: it has {stray[0]!r} at character {stray.start() + 1}.")


def hex_and_base64(data: bytes) -> Bytes:
    return {"hex": data.hex(), "base64": b64encode(data).decode()}


def decoded(data: bytes, encoding: Encoding | None) -> Decoded:
    if encoding in (None, "utf-8"):
        try:
            return {"text": fitting(data.decode()), "encoding": "utf-8", "bytes": len(data)}
        except UnicodeDecodeError as error:
            if encoding:
                raise Invalid(
                    f"Byte {error.start + 1} of the result is not UTF-8. Ask for hex or base64."
                ) from None
    if encoding == "base64":
        return {"text": fitting(b64encode(data).decode()), "encoding": "base64", "bytes": len(data)}
    return {"text": fitting(data.hex()), "encoding": "hex", "bytes": len(data)}


def fitting(result: str) -> str:
    if len(jsontext.dumps(result).encode()) > MAX_RESULT_BYTES:
        raise Invalid("The result would exceed 4 MB. Send the input in smaller pieces.")
    return result
