"""An operation's parameters and body, as one flat input and where each of its fields goes."""

import re
from collections.abc import Collection
from typing import NamedTuple

from toolbooth import jsontext
from toolbooth.catalog import schemas
from toolbooth.importing import flattening, trimming
from toolbooth.importing.offers import Json, members, text
from toolbooth.importing.spec_schemas import Unusable, resolved
from toolbooth.rest import media
from toolbooth.rest.bodies import FILE_SCHEMA
from toolbooth.rest.operations import RESERVED_HEADERS, STYLES, VARIABLE

_PLACES = ("path", "query", "header", "cookie")
_BUDGETS = (56 * 1024, 24 * 1024, 8 * 1024)
"""Making a body flat can say its members twice or more."""
_NOT_THE_CALLERS = re.compile(rf"{RESERVED_HEADERS.pattern}|x-(agentpatch|toolbooth)-.*", re.IGNORECASE)


class Input(NamedTuple):
    schema: Json
    rest: Json
    """All of the operation but its method."""
    notes: list[str]


class _Body(NamedTuple):
    type: str
    content: Json
    request: Json


def of(spec: Json, path: str, operation: Json, auth: list[Json], slashes: Collection[str]) -> Input:
    template = re.sub(r"\{[+*]?([^{}]*?)[+*]?\}", r"{\1}", path.partition("#")[0])
    spanning = {name.strip("+*") for name in VARIABLE.findall(path) if name != name.strip("+*")}
    parameters, body = _parameters(template, operation["parameters"], auth), _body(spec, operation)
    # As members of one schema, they share its size and its definitions.
    parts = {"body": body.content.get("schema")} if body else {}
    parts |= {str(number): _schema(spec, each) for number, each in enumerate(parameters)}
    for budget in _BUDGETS:
        whole, lost = trimming.trimmed(spec, {"properties": parts}, budget, absent="readOnly", is_bundle=True)
        schema, rest = _assembled(parameters, body, whole.get("properties", {}))
        schema |= {"$defs": whole["$defs"]} if "$defs" in whole else {}
        if len(jsontext.dumps(schema).encode()) <= schemas.MAX_BYTES:
            break
    for each, given in zip(rest["fields"], parameters, strict=False):
        if each["place"] == "path" and (given["name"] in spanning or given.get("allowReserved") is True):
            each["slashes"] = "plain"
        elif each["place"] == "path" and (given["name"] in slashes or given.get("x-multi-segment") is True):
            each["slashes"] = "encoded"
    return Input(schema, {"path": template, **rest}, [f"its input {each}" for each in lost])


def _parameters(path: str, given: list[Json], auth: list[Json]) -> list[Json]:
    """Those that a caller may give, the path's first."""
    for each in given:
        if each.get("in") not in _PLACES or not text(each.get("name")):
            raise Unusable("it has a parameter with no name, or in no place that a request has")
    named = [each | {"name": text(each["name"])} for each in given]
    declared = {each["name"].strip("+*"): each for each in named if each["in"] == "path"}
    in_path = [
        declared.get(name, {"in": "path", "schema": {"type": "string"}}) | {"name": name, "required": True}
        for name in dict.fromkeys(VARIABLE.findall(path))
    ]
    secret = {(each["type"], text(each.get("name")).lower()) for each in auth}
    secret |= {("cookie", text(each.get("prefix")).lower().removesuffix("=")) for each in auth}
    return in_path + [
        each
        for place in _PLACES[1:]
        for each in named
        if each["in"] == place
        and (place, each["name"].lower()) not in secret
        and not (place == "header" and _NOT_THE_CALLERS.fullmatch(each["name"]))
    ]


def _schema(spec: Json, parameter: Json) -> Json:
    content = next(iter(members(parameter.get("content")).values()), None)
    schema = members(resolved(spec, content or {}).get("schema") or parameter.get("schema"))
    said = {name: parameter[name] for name in ("description", "deprecated", "example") if parameter.get(name)}
    return schema | said


def _body(spec: Json, operation: Json) -> _Body | None:
    request = resolved(spec, operation.get("requestBody") or {})
    offered = {kind: resolved(spec, each or {}) for kind, each in members(request.get("content")).items()}
    if not offered:
        return None
    kind = min(offered, key=_preference)
    fields = members(members(offered[kind].get("schema")).get("properties")).values()
    if media.kind_of(kind) == "form" and any(flattening.is_file(members(each)) for each in fields):
        kind = next((each for each in offered if media.kind_of(each) == "multipart"), kind)
    return _Body(kind.partition(",")[0].strip(), offered[kind], request)


def _preference(content_type: str) -> tuple[int, bool, bool]:
    rank = ("json", "form", "multipart", "text", "binary").index(media.kind_of(content_type))
    essence = media.essence(content_type)
    return (
        0 if essence == "*/*" else rank,
        essence != "application/json",
        essence != "application/merge-patch+json",
    )


def _assembled(parameters: list[Json], body: _Body | None, trimmed: Json) -> tuple[Json, Json]:
    """The input's schema, and the operation. The first of its fields are the parameters', in their order."""
    content, body_type, fields = _content(body, trimmed.get("body", {}), bool(parameters))
    whole_body = bool(fields) and fields[0]["place"] == "whole_body"
    # Of two that have one name, the body's keeps it, and then the path's.
    taken = {"body"} if whole_body else set(flattening.properties(content))
    properties, required, placements = {}, [], []
    for number, each in enumerate(parameters):
        field = each["name"]
        while field in taken:
            field = f"{each['in']}_{field}"
        taken.add(field)
        properties[field] = trimmed.get(str(number), {})
        required += [field] * (each.get("required") is True)
        placements.append(
            {"field": field, "place": each["in"], "name": each["name"], **_style(each, each["in"])}
        )
    is_required = body is not None and body.request.get("required") is True
    if whole_body or body_type is None:
        properties |= {"body": content} if whole_body else {}
        required += ["body"] * (whole_body and is_required)
        content = {"additionalProperties": False}
    schema = flattening.beside(content, properties, required, is_required=is_required)
    for each in placements:
        each["name"] = None if each["name"] == each["field"] else each["name"]
    # A document seldom says that a body is required when it is, and an empty one does no harm.
    sends_empty = is_required or not flattening.properties(content) or not content.get("required")
    return schema, {"fields": placements + fields, "body_type": body_type, "body_required": sends_empty}


def _content(body: _Body | None, given: Json, has_parameters: bool) -> tuple[Json, str | None, list[Json]]:
    """The body's schema, its type, and the fields that need a word on how they go in it."""
    schema = flattening.never_null(given)
    if body is None or (
        schema.get("additionalProperties") is False
        and not flattening.properties(schema)
        and not body.request.get("required")
    ):
        return {}, None, []
    is_any = "*" in body.type and not flattening.is_file(schema) and bool(schema)
    body_type = "application/json" if is_any or "*+json" in body.type else body.type
    kind, whole = media.kind_of(body_type), {"field": "body", "place": "whole_body"}
    said = {"description": words[:1000]} if (words := text(body.request.get("description"))) else {}
    if kind == "binary":
        return FILE_SCHEMA | said, body_type, [whole | {"file": True}]
    if kind == "text":
        rules = schema if trimming.kinds(schema) == ["string"] else {"type": "string"}
        return {"description": f"The body, as {body_type}."} | said | rules, body_type, [whole]
    schema, files = flattening.with_files(schema) if kind == "multipart" else (schema, set())
    if kind != "json" and not flattening.is_flat(schema):  # A form has members, whatever else is said of it.
        schema = {"type": "object", "properties": flattening.properties(schema)}
    named = flattening.properties(schema)
    if kind == "json" and (not flattening.is_flat(schema) or (has_parameters and not named)):
        return said | schema, body_type, [whole]
    encodings = members(body.content.get("encoding")) if kind != "json" else {}
    fields = [_member(name, members(encodings.get(name)), kind, name in files) for name in named]
    return schema, body_type, [each for each in fields if each.keys() - {"field", "place"}]


def _member(name: str, encoding: Json, kind: str, is_file: bool) -> Json:
    placement: Json = {"field": name, "place": "body"} | (
        {"file": True} if is_file else _style(encoding, "body")
    )
    content_type = text(encoding.get("contentType"))
    if media.kind_of(content_type) == "json" and placement.keys() == {"field", "place"}:
        placement["style"] = "json"
    if (
        kind == "multipart"
        and re.fullmatch(media.PATTERN, content_type)
        and (is_file or "*" not in content_type)
    ):
        placement["content_type"] = content_type
    return placement


def _style(given: Json, place: str) -> Json:
    if any(media.kind_of(kind) == "json" for kind in members(given.get("content"))):
        return {"style": "json"}
    allowed = next(styles for each, styles in STYLES.items() if each == place)
    style = {"style": given["style"]} if given.get("style") in allowed else {}
    return style | ({"explode": given["explode"]} if isinstance(given.get("explode"), bool) else {})
