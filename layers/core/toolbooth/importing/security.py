"""Where a document's security schemes put the seller's credentials."""

from collections.abc import Sequence

from toolbooth.importing.choices import Key
from toolbooth.importing.offers import Json, members, text


def placed(keys: Sequence[Key], schemes: Json, ways: list[Json] | None) -> tuple[list[Json], list[str]]:
    """A listing's `auth`, and the schemes that it still lacks.

    `ways` are an operation's alternatives, each of which names the schemes that it needs together. They are
    None if the document never says which operations need what, and then every credential goes to each.
    """
    if ways is None:
        usual: Json = next((each for each in schemes.values() if _place(each)), {})
        return [_attachment(key, schemes.get(key.scheme or "", usual)) for key in keys], []
    # Whoever says where a credential goes knows better than the document.
    stated = [_attachment(key, {}) for key in keys if key.scheme is None and key.type not in (None, "oauth2")]
    if stated:
        return [*stated, *(_attachment(key, schemes[key.scheme]) for key in keys if key.scheme)], []
    outcomes = [_met(way, keys, schemes) for way in ways if way]
    auth, lacking = min(outcomes, key=lambda each: (not each[0], len(each[1])), default=([], []))
    return auth, [] if {} in ways else lacking


def _met(way: Json, keys: Sequence[Key], schemes: Json) -> tuple[list[Json], list[str]]:
    spare = [key for key in keys if key.scheme is None]
    auth, lacking = [], []
    for name in way:
        scheme = members(schemes.get(name))
        key = next((key for key in keys if key.scheme == name), None)
        suits = scheme.get("type") in ("oauth2", "openIdConnect") or (spare and spare[0].type != "oauth2")
        if key is None and spare and suits and _place(scheme):
            key = spare.pop(0)
        if key and (key.type or _place(scheme)):
            auth.append(_attachment(key, scheme))
        else:
            lacking.append(name)
    return auth, lacking


def _attachment(key: Key, scheme: Json) -> Json:
    stated = {"type": key.type} | ({"name": key.name} if key.name else {})
    return {
        "credential_id": key.credential_id,
        **(stated if key.type else _place(scheme) or {"type": "bearer"}),
    }


def _place(scheme: Json) -> Json | None:
    """A secret for an OAuth scheme is an access token, unless its key says that it must be traded for one."""
    name, word = text(scheme.get("name")), text(scheme.get("scheme"))
    match scheme.get("type"), scheme.get("in"), word.lower():
        case ("oauth2" | "openIdConnect", _, _) | ("http", _, "bearer"):
            return {"type": "bearer"}
        case "http", _, "basic":
            return {"type": "basic"}
        case "http", _, other if other not in ("", "digest", "negotiate", "ntlm", "oauth"):
            return {"type": "header", "name": "Authorization", "prefix": f"{word} "}
        case "apiKey", "header" | "query" as place, _ if name:
            return {"type": place, "name": name}
        case "apiKey", "cookie", _ if name:
            return {"type": "header", "name": "Cookie", "prefix": f"{name}="}
    return None
