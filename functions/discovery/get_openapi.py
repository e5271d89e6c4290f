from pathlib import Path
from typing import Any
from urllib.parse import quote

from functions.auth import optional_viewer
from functions.discovery.documents import CatalogPage, Documents
from functions.discovery.views import address, example, slug
from toolbooth import jsontext, money
from toolbooth.catalog.terms import Listing
from toolbooth.paging import Page
from toolbooth.settings import settings
from toolbooth.web.endpoint import endpoint
from toolbooth.web.openapi_schemas import rewritten
from toolbooth.web.request import Request
from toolbooth.web.response import Response
from toolbooth.x402 import terms

_REFUSAL = {"$ref": "#/components/responses/Refusal"}
_MAX_GROWTH = 1.4
"""A schema with its references written out may be this much larger, and the page still fit its response."""


def _write(page: Page[Listing], base_url: str) -> str:
    document = jsontext.loads(Path(__file__).with_name("openapi.json").read_text(encoding="utf-8"))
    call = document["paths"]["/api/tools/{username}/{slug}"]["post"]
    document["components"]["responses"]["Job"] = call["responses"]["200"]
    document["servers"] = [{"url": base_url}]
    document["security"] = call["security"]
    for operation in (each for path in document["paths"].values() for each in path.values()):
        operation.setdefault("security", [])
    if terms.are_offered():
        document["paths"]["/credits/purchase"]["post"] |= _paid(mode="dynamic")
        document["paths"]["/credits/purchase"]["post"]["responses"]["402"] = _REFUSAL
    if settings().find_answers_object:
        _wrap(document["paths"]["/api/find"]["get"]["responses"]["200"]["content"]["application/json"])
    for listing in page.items:
        method, path = address(listing)
        document["paths"][path] = {method.lower(): _operation(listing, method)}
    if page.next_cursor:
        document["x-next"] = f"{base_url}/openapi.json?cursor={quote(page.next_cursor)}"
    return jsontext.dumps(document)


def _operation(listing: Listing, method: str) -> dict[str, Any]:
    given = _schema(listing.input_schema)
    operation: dict[str, Any] = {
        # Agent402's adapters take this, less a final Get, for the slug.
        "operationId": slug(listing) + ("Get" if method == "GET" else ""),
        "tags": [f"tools: {listing.category if listing.is_builtin else 'listed'}"],
        "summary": listing.name,
        "description": listing.description,
        "x-price": f"${money.format_usd(listing.price_micros)}",
        "responses": {
            "200": {"$ref": "#/components/responses/Job"},
            "default": _REFUSAL,
        },
    }
    if listing.price_is_maximum:
        operation["x-price-is-maximum"] = True
    if listing.price_micros and listing.is_public and not listing.needs_key and terms.are_offered():
        operation |= _paid(mode="fixed", amount=money.format_usd(listing.price_micros))
        operation["responses"]["402"] = _REFUSAL
    if listing.is_builtin:
        output = {"application/json": {"schema": _schema(listing.output_schema or "{}")}}
        operation["responses"]["200"] = {"description": "OK", "content": output}
        if listing.needs_key:
            operation["security"] = [{"agentKey": []}]
    else:
        operation["security"] = [{"agentKey": []}, *([{"x402": []}] if listing.is_public else [])]
    if method == "GET":
        operation["parameters"] = [
            {
                "name": name,
                "in": "query",
                "required": True,
                "description": schema["description"],
                "schema": schema,
                "example": example(listing)[name],
            }
            for name, schema in given["properties"].items()
        ]
    else:
        shown = {} if example(listing) is None else {"example": example(listing)}
        operation["requestBody"] = {
            "required": True,
            "content": {"application/json": {"schema": given, **shown}},
        }
    return operation


def _paid(**price: str) -> dict[str, Any]:
    """As x402scan reads it."""
    return {"x-payment-info": {"price": {**price, "currency": "USD"}, "protocols": [{"x402": {}}]}}


def _wrap(found: dict[str, Any]) -> None:
    """What /api/find answers where the parameter FindAnswersObject is on."""
    fields = {"query": {"type": "string"}, "count": {"type": "integer"}, "results": found["schema"]}
    found["schema"] = {"type": "object", "properties": fields, "required": list(fields)}


def _schema(text: str) -> dict[str, Any]:
    schema = rewritten(jsontext.loads(text))
    return schema if len(jsontext.dumps(schema)) <= _MAX_GROWTH * len(text) + 100 else {"type": "object"}


_documents = Documents("application/json", _write)


@endpoint(auth=optional_viewer, replies={200: dict[str, Any], 304: ()})
def handler(viewer_id: str | None, request: Request, query: CatalogPage) -> Response:
    """This document: the platform's routes, and the tools. Past one page, `x-next` is the next one's URL."""
    return _documents.serve(request, query, viewer_id)
