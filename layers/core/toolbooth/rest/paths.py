"""Filling in a path. No value can lead out of its own segment, however often a server decodes it."""

import re
from collections.abc import Mapping
from functools import partial
from typing import Any
from urllib.parse import quote, unquote

from toolbooth.rest import styles
from toolbooth.rest.operations import VARIABLE, Operation, Placement

MAX_DECODINGS = 4

_NOWHERE = re.compile(r"\.{0,2}\s*(;.*)?", re.DOTALL)
"""Servers drop such a segment, or its parent too. Some first drop what follows a semicolon."""


def filled(operation: Operation, values: Mapping[str, Any]) -> str:
    placements = {each.sent_as: each for each in operation.placements.values() if each.place == "path"}
    segments = []
    for template in operation.path.partition("?")[0].split("/"):
        pieces = VARIABLE.split(template)
        used = [placements[name] for name in pieces[1::2]]
        pieces[1::2] = [_written(each, values.get(each.field)) for each in used]
        segments.append(segment := "".join(pieces))
        if used and used[0].style_used != "matrix":  # Which starts with a semicolon by design.
            _require_a_name(used[0], segment)
    return "/".join(segments)


def _written(placement: Placement, value: Any) -> str:
    if value in (None, "", [], {}):
        raise styles.unfit(placement.field, "is part of the path, so it is required, and cannot be empty")
    written = styles.joined(
        placement, value, partial(quote, safe="/" if placement.slashes == "plain" else "")
    )
    decoded = _decoded(placement, written)
    if re.search(r"[\x00-\x1f\x7f\\]", decoded):
        raise styles.unfit(placement.field, "is part of the path, so it cannot hold a backslash or a control")
    if "/" in decoded:
        # Encoding it is not enough: many servers, FastAPI among them, decode a path before they route it.
        if placement.slashes == "refused":
            raise styles.unfit(placement.field, "is one segment of the path, so it cannot hold a slash")
        _require_a_name(placement, written)
    return written


def _require_a_name(placement: Placement, written: str) -> None:
    if any(map(_NOWHERE.fullmatch, _decoded(placement, written).split("/"))):
        raise styles.unfit(placement.field, "is part of the path, so it cannot be . or .., or lead there")


def _decoded(placement: Placement, written: str) -> str:
    for _ in range(MAX_DECODINGS):
        if (decoded := unquote(written)) == written:
            return decoded
        written = decoded
    raise styles.unfit(placement.field, "is percent-encoded many times over")
