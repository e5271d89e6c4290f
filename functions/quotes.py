"""x402 quotes, each with enough about its resource for a Bazaar or x402scan to list it."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import Any, Literal

from functions.discovery.views import address, example
from toolbooth import jsontext, money
from toolbooth.catalog import schemas
from toolbooth.catalog.terms import Listing
from toolbooth.errors import Invalid
from toolbooth.web.openapi_schemas import rewritten
from toolbooth.web.request import Request
from toolbooth.x402 import terms
from toolbooth.x402.extensions import Usage
from toolbooth.x402.terms import Quote

MAX_DESCRIBING_BYTES = 4800
"""Of a quote's resource and extension. They go in a header, both ways, and servers refuse one over 8 KB."""

_OBJECT = {"type": "object"}
_BLANKS = {"string": "text", "integer": 1, "number": 1, "boolean": False, "array": []}
_TOP_UP = {
    "type": "object",
    "description": "Needs an agent's key, whose account gets the credit. Send one of the two.",
    "properties": {"credits": {"type": "integer", "minimum": 1}, "amount_usd": {"type": "string"}},
}


def for_call(request: Request, listing: Listing) -> Quote | None:
    quote = _bare(listing, request.base_url + request.raw_path)
    return quote and _described(quote, listing, "GET" if address(listing)[0] == "GET" else "POST")


def for_mcp(listing: Listing) -> Quote | None:
    quote = _bare(listing, f"mcp://tool/{listing.ref}")
    return quote and _described(quote, listing, "MCP")


def for_top_up(request: Request, micros: int) -> Quote | None:
    usage = Usage("POST", {"amount_usd": money.format_usd(micros)}, _TOP_UP, _OBJECT)
    description = f"${money.format_usd(micros)} of credit"
    return terms.quote(micros, request.base_url + request.raw_path, description, usage)


def _bare(listing: Listing, url: str) -> Quote | None:
    return None if listing.needs_key else terms.quote(listing.price_micros, url, _description(listing))


def _description(listing: Listing) -> str:
    """The warning comes first, since a quote has room for only the start."""
    warning = (
        "This price is a maximum, and by x402 you pay the whole of it. An agent's key pays for what is used. "
    )
    return warning * listing.price_is_maximum + listing.description


def _described(quote: Quote, listing: Listing, method: Literal["GET", "POST", "MCP"]) -> Quote:
    """With the fullest description that there is room for, or else the barest."""
    room = MAX_DESCRIBING_BYTES - _size(quote.resource)
    for schema, shown in _inputs(listing.input_schema, jsontext.dumps(example(listing))):
        for output in _outputs(listing):
            usage = Usage(method, shown, schema, output)
            if method == "MCP":
                usage = _by_invoke_tool(usage, listing)
            if _size(usage.bazaar()) <= room:
                return replace(quote, usage=usage)
    return replace(quote, usage=usage)


def _by_invoke_tool(usage: Usage, listing: Listing) -> Usage:
    fields = {"tool": {"const": listing.ref}, "input": usage.input_schema}
    return replace(
        usage,
        tool_name="invoke_tool",
        example={"tool": listing.ref, "input": usage.example},
        input_schema={**_OBJECT, "properties": fields, "required": list(fields)},
    )


@lru_cache(maxsize=64)
def _inputs(schema_text: str, example_text: str) -> list[tuple[dict[str, Any], Any]]:
    """Schemas, from the fullest to the barest, each with an example that fits it."""
    forms = _forms(schema_text)
    optional = [{**_OBJECT, "properties": form["properties"]} for form in forms if "properties" in form]
    return [
        (form, shown)
        for form in [*forms, *optional, {}]
        for shown in (jsontext.loads(example_text), _blank(form))
        if shown is not None and _fits(shown, form)
    ]


def _fits(shown: Any, schema: dict[str, Any]) -> bool:
    with suppress(Invalid):  # A reference can have led to what is no schema.
        return schemas.mismatch(schemas.checked(schema, "schema"), shown) is None
    return False


def _outputs(listing: Listing) -> Iterator[dict[str, Any]]:
    for form in _forms(listing.output_schema or "{}"):
        job = {"job_id": {"type": "string"}, "status": {"type": "string"}, "output": form}
        yield form if listing.is_builtin else {**_OBJECT, "properties": job}
    yield _OBJECT


@lru_cache(maxsize=128)
def _forms(schema_text: str) -> list[dict[str, Any]]:
    """With its references written out, since it will stand inside another schema. Then without its words."""
    whole = rewritten(jsontext.loads(schema_text))
    forms = [_modern(whole, words=True), _modern(whole, words=False)]
    # A Bazaar takes any member named $id for a reference to the outside, and refuses it.
    return [
        form for form in forms if _size(form) <= MAX_DESCRIBING_BYTES and '"$id"' not in jsontext.dumps(form)
    ]


def _modern(schema: dict[str, Any], *, words: bool) -> dict[str, Any]:
    """From OpenAPI 3.0's dialect back to JSON Schema. Validators disagree on `multipleOf`, so it goes."""
    dropped = ("nullable", "multipleOf", *(() if words else ("title", "description")))
    made = {name: part for name, part in schema.items() if name not in dropped}
    for bound, exclusive in (("minimum", "exclusiveMinimum"), ("maximum", "exclusiveMaximum")):
        if exclusive in made:
            made[exclusive] = made.pop(bound)
    for name, part in made.items():
        if name == "properties":
            made[name] = {field: _modern(each, words=words) for field, each in part.items()}
        elif name in ("allOf", "anyOf"):
            made[name] = [_modern(each, words=words) for each in part]
        elif name in ("items", "additionalProperties") and isinstance(part, dict):
            made[name] = _modern(part, words=words)
    return {"anyOf": [made, {"type": "null"}]} if schema.get("nullable") else made


def _blank(schema: dict[str, Any]) -> Any:
    """An example for a tool that gives none: the required fields, with placeholders."""
    if "default" in schema or "enum" in schema:
        return schema["default"] if "default" in schema else schema["enum"][0]
    if "anyOf" in schema and "properties" not in schema:
        return _blank(schema["anyOf"][0])
    if schema.get("type") in _BLANKS:
        return schema.get("minimum", _BLANKS[schema["type"]])
    return {name: _blank(schema["properties"][name]) for name in schema.get("required", ())}


def _size(value: Any) -> int:
    return len(jsontext.dumps(value, ascii_only=True))
