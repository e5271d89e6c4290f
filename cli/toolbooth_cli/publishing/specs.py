"""Listings made from the operations of an OpenAPI document: each that takes a POST of JSON, and no more."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from toolbooth_cli.api import Json
from toolbooth_cli.publishing import documents
from toolbooth_cli.publishing.documents import Items, Members
from toolbooth_cli.publishing.faults import Fault
from toolbooth_cli.publishing.spec_schemas import Unusable, resolved, standalone

PRICE = "x-toolbooth-price-usd"

_METHODS = ("get", "put", "post", "delete", "options", "head", "patch", "trace")
_JSON = re.compile(r"(application/([\w.-]+\+)?json|\*/\*)\s*(;.*)?", re.IGNORECASE)


class Terms(NamedTuple):
    """What a spec does not say."""

    price_usd: str | None
    server: str | None
    secret_env: str | None


class Remark(NamedTuple):
    operation: str
    reason: str


class Reading(NamedTuple):
    listings: list[Members]
    skipped: list[Remark]
    warnings: list[Remark]


def read(file: Items, terms: Terms) -> Reading:
    spec = file[0] if len(file) == 1 else None
    if not isinstance(spec, Members) or not str(spec.get("openapi")).startswith("3."):
        raise Fault(1, "This is not an OpenAPI 3 document. One of version 2 must be converted first.")
    if not isinstance(spec.get("paths"), Members):
        raise Fault(documents.line_of(spec, ["paths"]), "The document has no paths.")
    reading = Reading([], [], [])
    for path, method, item in _operations(spec, reading):
        label, line = f"{method.upper()} {path}", documents.line_of(spec, ["paths", path, method])
        try:
            if method != "post":
                raise Unusable("a tool is called by POST")
            operation = resolved(spec, item[method])
            listing = Members(line)
            listing.update(_fields(spec, path, item, operation, terms, line))
        except Unusable as reason:
            reading.skipped.append(Remark(label, str(reason)))
            continue
        listing.lines = dict.fromkeys(listing, line)
        reading.listings.append(listing)
        if (ways := _list(operation.get("security", spec.get("security")))) and {} not in ways:
            risk = "it asks for credentials, and gets only Toolbooth's signature and vendor token"
            reading.warnings.append(Remark(label, risk))
    return reading


def _operations(spec: Members, reading: Reading) -> Iterator[tuple[str, str, Json]]:
    for path in [path for path in spec["paths"] if not path.startswith("x-")]:
        try:
            item = resolved(spec, spec["paths"][path])
        except Unusable as reason:
            reading.skipped.append(Remark(path, str(reason)))
        else:
            yield from ((path, method, item) for method in item if method in _METHODS)


def _fields(spec: Json, path: str, item: Json, operation: Json, terms: Terms, line: int) -> Json:
    _require_only_a_body(spec, path, item, operation)
    taken = _json_content(spec, operation.get("requestBody", {}))
    if taken is None:
        raise Unusable("it takes no JSON body")
    name = _text(operation.get("summary")) or _text(operation.get("operationId")) or path
    fields = {
        "slug": _slug(_text(operation.get("operationId"))) or _slug(path),
        "name": name[:200],
        "description": (_text(operation.get("description")) or name)[:10_000],
        "input_schema": standalone(spec, taken.get("schema", {}), absent="readOnly"),
        "output_schema": _output_schema(spec, operation),
        "category": next(map(_text, _list(operation.get("tags"))), "")[:200] or None,
        "examples": [{"input": taken["example"]}] if "example" in taken else None,
        "endpoint_url": (terms.server or _server(spec, item, operation, line)).rstrip("/") + path,
        "price_usd": operation.get(PRICE, terms.price_usd),
    }
    if fields["price_usd"] is None:
        raise Fault(line, f"POST {path} has no price. Give --price, or add {PRICE} to it.")
    return fields | ({"endpoint_secret_env": terms.secret_env} if terms.secret_env else {})


def _require_only_a_body(spec: Json, path: str, item: Json, operation: Json) -> None:
    if "{" in path:
        raise Unusable("its path has a variable, and a tool's input is a body alone")
    given = [resolved(spec, each) for level in (item, operation) for each in _list(level.get("parameters"))]
    in_force = {(str(each.get("in")), str(each.get("name"))): each for each in given}
    for (place, name), parameter in in_force.items():
        is_ours = place == "header" and name.lower().startswith(("x-agentpatch-", "x-toolbooth-"))
        if parameter.get("required") and not is_ours:
            raise Unusable(f"it requires the {place} parameter {name}, and a tool's input is a body alone")


def _output_schema(spec: Json, operation: Json) -> Json | None:
    responses = resolved(spec, operation.get("responses", {}))
    successes = [status for status in responses if status.startswith("2")]
    if successes and not {"200", "202", "2XX"} & set(successes):
        raise Unusable(f"it answers {successes[0]}, and only 200 and 202 count as success")
    answer = resolved(spec, responses.get("200", responses.get("2XX", {})))
    content = _json_content(spec, answer)
    if content is None and answer.get("content"):
        raise Unusable("it does not answer with JSON")
    return (
        standalone(spec, content["schema"], absent="writeOnly") if content and content.get("schema") else None
    )


def _json_content(spec: Json, body: Any) -> Json | None:
    content = resolved(spec, resolved(spec, body).get("content", {}))
    return next(
        (resolved(spec, media or {}) for kind, media in content.items() if _JSON.fullmatch(kind)), None
    )


def _server(spec: Json, item: Json, operation: Json, line: int) -> str:
    servers = _list(operation.get("servers") or item.get("servers") or spec.get("servers"))
    with suppress(LookupError, TypeError, AttributeError):
        variables = servers[0].get("variables", {})
        url = re.sub(r"\{([^}]*)\}", lambda name: str(variables[name[1]]["default"]), servers[0]["url"])
        if "://" in url:
            return str(url)
    raise Fault(line, "The document does not give its server's whole URL. Give --server.")


def _slug(text: str) -> str:
    spaced = re.sub(r"(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", text)
    return "-".join(re.findall(r"[a-z0-9]+", spaced.lower()))[:100]


def _text(value: Any) -> str:
    return "" if value is None else str(value).strip()


def _list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else []
