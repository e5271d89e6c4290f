"""Swagger 2, said as OpenAPI 3 says it. The schemas need no change."""

from urllib.parse import urlsplit

from toolbooth.importing.offers import Json, items, members, text
from toolbooth.importing.spec_schemas import resolved

_STYLES = {"ssv": "spaceDelimited", "tsv": "tabDelimited", "pipes": "pipeDelimited"}
_FORM, _MULTIPART = "application/x-www-form-urlencoded", "multipart/form-data"


def servers(spec: Json, url: str | None) -> list[Json]:
    base, schemes = "/" + text(spec.get("basePath")).lstrip("/"), items(spec.get("schemes"))
    if not spec.get("host"):
        return [{"url": base}]
    usual = urlsplit(url).scheme if url and not schemes else "https"
    return [
        {"url": f"{'http' if 'http' in schemes and 'https' not in schemes else usual}://{spec['host']}{base}"}
    ]


def schemes(spec: Json) -> Json:
    found = {}
    for name, given in members(spec.get("securityDefinitions")).items():
        scheme = members(given)
        if scheme.get("type") == "basic":
            scheme = {"type": "http", "scheme": "basic"}
        found[name] = scheme | ({"flows": {"any": scheme}} if scheme.get("type") == "oauth2" else {})
    return found


def operation(spec: Json, given: Json, parameters: list[Json]) -> Json:
    """`parameters` are its own and its path's, with references followed."""
    consumes = [text(each) for each in items(given.get("consumes", spec.get("consumes")))]
    produces = [text(each) for each in items(given.get("produces", spec.get("produces")))] or [
        "application/json"
    ]
    upgraded = given | {
        "parameters": [_parameter(each) for each in parameters if each.get("in") not in ("body", "formData")]
    }
    if body := next((each for each in parameters if each.get("in") == "body"), None):
        content = {kind: {"schema": body.get("schema")} for kind in consumes or ["application/json"]}
        upgraded["requestBody"] = body | {"content": content}
    elif fields := [each for each in parameters if each.get("in") == "formData"]:
        has_file = any(each.get("type") == "file" for each in fields)
        kind = _MULTIPART if has_file or (_MULTIPART in consumes and _FORM not in consumes) else _FORM
        upgraded["requestBody"] = {"required": True, "content": {kind: _form(fields)}}
    responses = {
        status: resolved(spec, each)
        for status, each in members(given.get("responses")).items()
        if status[:1] == "2"
    }
    upgraded["responses"] = {
        status: {"content": {kind: {"schema": each["schema"]} for kind in produces if "schema" in each}}
        for status, each in responses.items()
    }
    return upgraded


def _parameter(given: Json) -> Json:
    """There, a parameter is its own schema."""
    return given | {"schema": given.get("schema", given)} | _style(given)


def _style(given: Json) -> Json:
    if given.get("type") != "array" or given.get("in") not in ("query", "formData"):
        return {}
    spelling = text(given.get("collectionFormat"))
    return {"style": _STYLES.get(spelling, "form"), "explode": spelling == "multi"}


def _form(fields: list[Json]) -> Json:
    named = {text(each.get("name")): each for each in fields}
    required = [name for name, each in named.items() if each.get("required") is True]
    return {
        "schema": {"type": "object", "properties": named, "required": required},
        "encoding": {name: _style(each) for name, each in named.items()},
    }
