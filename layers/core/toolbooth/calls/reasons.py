"""Why a server refused a request, out of the shapes in which servers say so."""

from typing import Any

from toolbooth import jsontext
from toolbooth.calls.outcomes import MAX_ERROR_LENGTH

MAX_ITEMS = 20

_WORDS = (
    *("error", "title", "message", "msg", "errormessage", "errordescription", "errorsummary", "description"),
    *("detail", "details", "errors", "errormessages", "messages", "issues", "violations", "invalidparams"),
    *("fieldviolations", "fielderrors", "formerrors", "responsemetadata", "reason"),
)
"""The members that explain, from the general to the particular. Case, `_` and `-` make no difference."""
_PLACES = ("loc", "field", "param", "pointer", "instancepath", "path", "property", "name")


def of(body: bytes) -> str:
    """Empty if it gives none, or is a web page."""
    members = jsontext.members(body)
    if said := _said(members, is_item=False):
        return said
    text = body[: 4 * MAX_ERROR_LENGTH].decode(errors="replace").strip()
    return "" if text.startswith("<") else text


def _said(members: dict[str, Any], *, is_item: bool) -> str:
    known = {name.lower().replace("_", "").replace("-", ""): value for name, value in members.items()}
    parts: list[str] = []
    for part in (_words(known[name]) for name in _WORDS if name in known):
        if part and not any(part in earlier for earlier in parts):
            parts = [*(earlier for earlier in parts if earlier not in part), part]
    # At the top, `path` and `name` are the request's and the exception's.
    place = next((known[name] for name in _PLACES if known.get(name)), None) if is_item else None
    if isinstance(place, list):
        place = ".".join(map(jsontext.as_text, place))
    if isinstance(place, str) and (parts := parts or [_words(known.get("code"))]) != [""]:
        parts = parts if place in parts[0].split() or place.endswith("Error") else [place, *parts]
    said = [part for part in parts if part]
    return ": ".join([*(part.rstrip(".:") for part in said[:-1]), *said[-1:]])


def _words(value: Any) -> str:
    match value:
        case str():
            return value.strip()[:MAX_ERROR_LENGTH]
        case list():
            return "; ".join(filter(None, map(_words, value[:MAX_ITEMS])))
        case dict() if value:
            return _said(value, is_item=True) or _by_field(value) or jsontext.dumps(value)[:MAX_ERROR_LENGTH]
    return ""


def _by_field(members: dict[str, Any]) -> str:
    """As Rails, Laravel and Jira have it: `{"email": ["is taken"]}`."""
    if not all(isinstance(each, str | list) for each in members.values()):
        return ""
    return "; ".join(f"{name}: {_words(each)}" for name, each in list(members.items())[:MAX_ITEMS])
