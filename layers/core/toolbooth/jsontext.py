"""JSON as people's tools send it, read strictly and passed on unchanged.

Decimals are read as `Decimal`, never as floats, so that they are validated and written again exactly.
"""

import json
import re
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from typing import Any, NoReturn
from urllib.parse import unquote

import simplejson

from toolbooth.errors import Invalid

MAX_DEPTH = 64
MAX_DIGITS = 1000
MEGABYTE = 1024 * 1024

_TOO_DEEP = f"it is nested deeper than {MAX_DEPTH} levels"
_TOO_LONG = f"a number has more than {MAX_DIGITS} digits"
_TRAILING_COMMA = re.compile(r",\s*+(?:[]}]|$)")
_SURROGATE = re.compile("[\ud800-\udfff]")


class TooDeep(Exception):
    pass


@dataclass(frozen=True)
class Document:
    """A user's JSON, both as they wrote it and as a value."""

    text: str
    value: Any


def read(data: bytes, subject: str) -> Document:
    """Read UTF-8, UTF-16 or UTF-32, with or without a byte-order mark. `subject` starts any error."""
    encoding = json.detect_encoding(data)
    try:
        text = data.decode(encoding)
        if not text.strip():
            raise ValueError("it is empty")
        value = _STRICT.decode(text)
        _inspect(value, depth=1)
    except UnicodeDecodeError as error:
        cause = f"byte {error.start} is not valid {encoding.removesuffix('-sig').upper()}; send it as UTF-8"
    except json.JSONDecodeError as error:
        cause = _located(error)
    except RecursionError:
        cause = _TOO_DEEP
    except ValueError as error:
        cause = str(error)
    else:
        return Document(text, value)
    raise Invalid(f"{subject} is not valid JSON: {cause}.", code="invalid_json")


def members(data: bytes) -> dict[str, Any]:
    """Those of a reply that should be a JSON object. If it is anything else, there are none."""
    with suppress(Invalid):
        if isinstance(value := read(data, "The reply").value, dict):
            return value
    return {}


def read_loosely(data: bytes) -> Any:
    """A stranger's JSON, of which one bad part must not spoil the rest. None if it is not JSON at all."""
    try:
        return json.loads(data, parse_float=Decimal, parse_constant=lambda _: None)
    except (ValueError, RecursionError, ArithmeticError):
        return None


def read_forgivingly(text: str, subject: str) -> Any:
    """JSON that its sender cannot be asked to correct. It is `mended`, and of equal keys the last counts."""
    try:
        return mended(_FORGIVING.decode(text))
    except json.JSONDecodeError as error:
        cause = _located(error)
    except (RecursionError, TooDeep):
        cause = _TOO_DEEP
    raise Invalid(f"{subject} is not valid JSON: {cause}.", code="invalid_json")


def mended(value: Any, levels: int = MAX_DEPTH) -> Any:
    """Fit to store: half of a character becomes U+FFFD, and a number that is too long, null."""
    if isinstance(value, str):
        return value if value.isascii() else _SURROGATE.sub("\ufffd", value)
    if isinstance(value, int | Decimal):
        exponent = abs(value.adjusted()) if isinstance(value, Decimal) else 0
        return value if max(exponent, len(str(value))) < MAX_DIGITS else None
    if isinstance(value, dict | list) and levels < 1:
        raise TooDeep
    if isinstance(value, dict):
        return {mended(key): mended(member, levels - 1) for key, member in value.items()}
    if isinstance(value, list):
        return [mended(member, levels - 1) for member in value]
    return value


def loads(text: str) -> Any:
    """Read JSON that `read` has accepted before."""
    return json.loads(text, parse_float=Decimal)


def dumps(value: Any, *, sort_keys: bool = False, ascii_only: bool = False) -> str:
    return simplejson.dumps(value, ensure_ascii=ascii_only, separators=(",", ":"), sort_keys=sort_keys)


def as_text(value: Any) -> str:
    """A string as it is, and anything else as JSON."""
    return value if isinstance(value, str) else dumps(value)


def verbatim(text: str | None) -> Any:
    """Stands in a value for JSON text that `dumps` must write as it is."""
    return None if text is None else simplejson.RawJSON(text)


def along(reference: str, root: Any) -> list[Any]:
    """The values that a `$ref` such as `#/a/0` leads through, from the root to its target. Or LookupError."""
    start, *steps = unquote(reference).split("/")
    if start != "#":
        raise LookupError(reference)
    values = [root]
    try:
        for step in steps:
            is_index = isinstance(values[-1], list) and step.isdecimal()
            values.append(values[-1][int(step) if is_index else step.replace("~1", "/").replace("~0", "~")])
    except (TypeError, ValueError):
        raise LookupError(reference) from None
    return values


def slip_in(text: str) -> str | None:
    """If one of the usual slips is why it is not JSON, which and where."""
    try:
        json.loads(text, parse_int=str)
    except json.JSONDecodeError as error:
        if (named := with_slip_named(error)) is not error:
            return _placed(named)
    except RecursionError:
        pass
    return None


def with_slip_named(error: json.JSONDecodeError) -> json.JSONDecodeError:
    """Python only says what it expected, where a trailing comma, a comment or a code fence stopped it."""
    text, at = error.doc, error.pos
    # Before 3.13, Python stops at the bracket and not at the comma.
    last = len(text[:at].rstrip()) - 1 if text.startswith(("]", "}"), at) else at
    if _TRAILING_COMMA.match(text, last):
        return json.JSONDecodeError("it has a trailing comma", text, last)
    if text.startswith(("//", "/*", "# "), at):
        return json.JSONDecodeError("it has a comment", text, at)
    is_outside = error.msg == "Extra data" or not text[:at].strip()
    if is_outside and (fence := text.find("```", at)) >= 0:
        return json.JSONDecodeError("it has a code fence (```)", text, fence)
    return error


def _located(error: json.JSONDecodeError) -> str:
    return _placed(with_slip_named(error))


def _placed(error: json.JSONDecodeError) -> str:
    return f"{error.msg.removesuffix(' at')} at line {error.lineno}, column {error.colno}"


def _inspect(value: Any, depth: int) -> None:
    if isinstance(value, str):
        if not value.isascii():
            try:
                value.encode()
            except UnicodeEncodeError as error:
                raise ValueError(
                    f"a string holds the lone surrogate \\u{ord(value[error.start]):x}"
                ) from None
    elif isinstance(value, dict | list):
        if depth > MAX_DEPTH:
            raise ValueError(_TOO_DEEP)
        for child in (*value, *value.values()) if isinstance(value, dict) else value:
            _inspect(child, depth + 1)


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    # Parsers disagree on which of two equal keys counts, so a provider could read what we never validated.
    members = dict(pairs)
    if len(members) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise ValueError(f"the key {json.dumps(key[:50])} appears twice in one object")
    return members


def _integer(text: str) -> int:
    if len(text) > MAX_DIGITS:
        raise ValueError(_TOO_LONG)
    return int(text)


def _decimal(text: str) -> Decimal:
    exponent = text.lower().partition("e")[2]
    if len(text) > MAX_DIGITS or abs(int(exponent or 0)) > MAX_DIGITS:
        raise ValueError(_TOO_LONG)
    return Decimal(text)


def _constant(text: str) -> NoReturn:
    raise ValueError(f"{text} is not a JSON number")


def _or_null(parse: Callable[[str], Any], text: str) -> Any:
    with suppress(ValueError):
        return parse(text)
    return None


_FORGIVING = json.JSONDecoder(
    strict=False,
    parse_int=partial(_or_null, _integer),
    parse_float=partial(_or_null, _decimal),
    parse_constant=lambda _: None,
)
_STRICT = json.JSONDecoder(
    object_pairs_hook=_object, parse_int=_integer, parse_float=_decimal, parse_constant=_constant
)
