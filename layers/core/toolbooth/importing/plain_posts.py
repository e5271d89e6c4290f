"""Plain POSTs: operations that take a JSON body and no more, as a provider's endpoint does."""

import re
from typing import Any, Literal

from toolbooth import jsontext
from toolbooth.catalog import schemas
from toolbooth.errors import Invalid
from toolbooth.importing import trimming
from toolbooth.importing.offers import Json
from toolbooth.importing.spec_schemas import Unusable, resolved, standalone

_JSON = re.compile(r"(application/([\w.-]+\+)?json|\*/\*)\s*(;.*)?", re.IGNORECASE)
_TIMEOUTS = ("min_timeout_seconds", "default_timeout_seconds", "max_timeout_seconds")


def as_provider(spec: Json, path: str, operation: Json) -> tuple[Json, list[str]] | None:
    """The fields of a provider's listing for this POST, and notes. None if it is not a plain one."""
    notes: list[str] = []
    try:
        taken = _json_content(spec, operation.get("requestBody", {}))
        if "{" in path or taken is None or any(map(_is_required, operation["parameters"])):
            return None
        fields = {
            "input_schema": _enforced(spec, taken.get("schema", {}), "readOnly", notes),
            "output_schema": _output_schema(spec, operation, notes),
            "examples": [{"input": jsontext.mended(taken["example"], 50)}] if "example" in taken else None,
        }
    except (Unusable, jsontext.TooDeep):
        return None
    return fields | dict.fromkeys(_TIMEOUTS), notes


def _is_required(parameter: Json) -> bool:
    name = str(parameter.get("name")).lower()
    is_ours = parameter.get("in") == "header" and name.startswith(("x-agentpatch-", "x-toolbooth-"))
    return bool(parameter.get("required")) and not is_ours


def _output_schema(spec: Json, operation: Json, notes: list[str]) -> Json | None:
    responses = resolved(spec, operation.get("responses", {}))
    successes = [status for status in responses if status.startswith("2")]
    answer = resolved(spec, responses.get("200", responses.get("2XX", {})))
    content = _json_content(spec, answer)
    if (successes and not {"200", "202", "2XX"} & set(successes)) or (
        content is None and answer.get("content")
    ):
        raise Unusable("it answers neither 200 with JSON, nor 202")
    return (
        _enforced(spec, content["schema"], "writeOnly", notes) if content and content.get("schema") else None
    )


def _enforced(spec: Json, given: Any, absent: Literal["readOnly", "writeOnly"], notes: list[str]) -> Json:
    schema: Json = jsontext.mended(standalone(spec, given, absent=absent), jsontext.MAX_DEPTH - 1)
    try:
        schemas.checked(schema, "schema")
    except Invalid:
        if len(jsontext.dumps(schema).encode()) > schemas.MAX_BYTES:
            raise Unusable("a schema is too large") from None
        schema, lost = trimming.trimmed(spec, given, schemas.MAX_BYTES, absent=absent)
        notes += [f"its {'input' if absent == 'readOnly' else 'output'} {each}" for each in lost]
    return schema


def _json_content(spec: Json, body: Any) -> Json | None:
    content = resolved(spec, resolved(spec, body).get("content", {}))
    return next(
        (resolved(spec, media or {}) for kind, media in content.items() if _JSON.fullmatch(kind)), None
    )
