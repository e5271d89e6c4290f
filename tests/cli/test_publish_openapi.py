"""Publishing from an OpenAPI document."""

import json
from pathlib import Path

import pytest

from tests.support.clients import expect
from tests.support.commands import acting_as
from tests.support.tools import ROOT

SHOP = Path(__file__).with_name("shop.openapi.yaml")


def spec_of(schema, schemas, version="3.1.0"):
    operation = {"requestBody": {"content": {"application/json": {"schema": schema}}}}
    return json.dumps(
        {"openapi": version, "paths": {"/it": {"post": operation}}, "components": {"schemas": schemas}}
    )


def to(name):
    return {"$ref": f"#/components/schemas/{name}"}


def test_json_posts_become_tools_and_the_rest_are_named_with_the_reason(seller, as_seller):
    ran = as_seller("publish", "--openapi", SHOP, "--price", "0.001", "--status", "draft", "--json")

    quote = expect(seller.get(f"/api/tools/{seller.username}/create-http-quote"), 200)
    assert [(each["tool"].partition("/")[2], each["price_usd"]) for each in ran.json()["tools"]] == [
        ("create-http-quote", "0.05"),
        ("trees-count", "0.001"),
    ]
    assert (quote["name"], quote["description"], quote["category"]) == (
        "Quote an order",
        "Prices an order.",
        "shop",
    )
    assert quote["endpoint_url"] == "http://127.0.0.1:9/v1/quotes"
    assert quote["output_schema"] == {"type": "object", "required": ["item"]}
    assert quote["input_schema"] == {
        "type": "object",
        "required": ["item"],
        "properties": {
            "id": {"type": "string", "readOnly": True},
            "item": {"type": "string", "enum": ["tea", "no"]},
            "note": {"type": ["string", "null"]},
            "nullable": {"type": "object", "default": {"$ref": "data"}},
        },
    }
    assert {each["operation"]: each["reason"].partition(",")[0] for each in ran.json()["skipped"]} == {
        "GET /quotes": "a tool is called by POST",
        "POST /orders/{id}": "its path has a variable",
        "POST /orders": "it answers 201",
        "POST /regional": "it requires the query parameter region",
        "POST /uploads": "it takes no JSON body",
        "POST /invoices": "it does not answer with JSON",
        "POST /elsewhere": "its $ref other.yaml#/Order points outside the document",
    }
    assert "Skipped POST /uploads: it takes no JSON body." in ran.err
    assert "Calls of POST /trees/count may fail" in ran.err


def test_a_recursive_schema_is_enforced_on_a_signed_call(seller, as_seller, provider, monkeypatch):
    monkeypatch.setenv("SHOP_SECRET", "s3cret")
    terms = ["--price", "0", "--server", provider.url, "--secret-env", "SHOP_SECRET", "--status", "draft"]
    as_seller("publish", "--openapi", SHOP, *terms).ok()
    test = ("tools", "test", f"{seller.username}/trees-count")

    as_seller(*test, '{"children": [{"children": [{"size": "big"}]}]}').failed(
        1, "children.0.children.0.size"
    )
    as_seller(*test, '{"children": [{"children": [{"size": 1}]}]}').ok()

    [received] = provider.received
    assert (received.path, "X-AgentPatch-Signature" in received.headers) == ("/trees/count", True)


@pytest.mark.parametrize(("version", "status"), [("3.0.3", 0), ("3.1.0", 1)])
def test_a_rule_beside_a_reference_counts_from_version_3_1(seller, as_seller, provider, version, status):
    spec = spec_of({**to("Any"), "required": ["a"]}, {"Any": {"type": "object"}}, version)
    terms = ["--price", "0", "--server", provider.url, "--status", "draft"]
    as_seller("publish", "--openapi", "-", *terms, stdin=spec).ok()

    assert as_seller("tools", "test", f"{seller.username}/it", "{}").status == status


def test_an_operation_that_the_server_refuses_stops_them_all(toolless):
    spec = SHOP.read_text().replace("size: {type: integer}", "size: {pattern: '(a'}")

    ran = acting_as(toolless)("publish", "--openapi", "-", "--price", "0", stdin=spec)

    ran.failed(1, "<stdin>:25: trees-count: input_schema is not usable")
    assert toolless.every("/api/tools", "tools") == []


DOUBLING = {f"S{n}": {"allOf": [to(f"S{n + 1}")] * 2} for n in range(20)} | {"S20": {}}


@pytest.mark.parametrize(
    ("spec", "flags", "words"),
    [
        ('{"swagger": "2.0"}', [], "not an OpenAPI 3 document"),
        ("openapi: 3.1.0\npaths: []", [], "<stdin>:2: The document has no paths"),
        ("openapi: 3.1.0\npaths: {/a: 5, /b: {post: []}}", [], "None of its operations"),
        (spec_of({}, {}), ["--price", "1"], "Give --server"),
        (spec_of({}, {}), ["--server", "http://127.0.0.1:9"], "Give --price"),
        (spec_of(to("Gone"), {}), [], "points at nothing"),
        (spec_of(to("S0"), DOUBLING), [], "too large once its $refs are written out"),
    ],
    ids=lambda value: str(value)[-30:],
)
def test_a_spec_that_gives_no_tool_says_why(toolless, spec, flags, words):
    acting_as(toolless)("publish", "--openapi", "-", *flags, stdin=spec).failed(1, words)


def test_toolbooths_own_large_document_passes_the_servers_checks(toolless):
    terms = ["--price", "0", "--server", "http://127.0.0.1:9", "--dry-run", "--json"]

    report = acting_as(toolless)(
        "publish", "--openapi", ROOT / "functions/discovery/openapi.json", *terms
    ).json()

    assert f"{toolless.username}/accounts-log-in" in [each["tool"] for each in report["tools"]]
