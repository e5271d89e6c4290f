"""Publishing from an OpenAPI document."""

import json
from pathlib import Path

import pytest

from tests.support.clients import expect
from tests.support.commands import acting_as
from tests.support.tools import ROOT
from toolbooth_cli.publishing import documents, specs

SHOP = Path(__file__).with_name("shop.openapi.yaml")


def spec_of(schema, schemas, version="3.1.0"):
    operation = {"requestBody": {"content": {"application/json": {"schema": schema}}}}
    return json.dumps(
        {"openapi": version, "paths": {"/it": {"post": operation}}, "components": {"schemas": schemas}}
    )


def to(name):
    return {"$ref": f"#/components/schemas/{name}"}


def test_plain_posts_of_a_file_are_a_providers_tools_and_the_rest_are_private(seller, as_seller):
    ran = as_seller("publish", "--openapi", SHOP, "--price", "0.001", "--status", "draft", "--json")

    quote = expect(seller.get(f"/api/tools/{seller.username}/create-http-quote"), 200)
    assert {
        each["tool"].partition("/")[2]: (each["price_usd"], each["executor"], each["visibility"])
        for each in ran.json()["tools"]
    } == {
        "create-http-quote": ("0.05", "provider", "public"),
        "trees-count": ("0.001", "provider", "public"),
        **dict.fromkeys(
            ["get-quotes", "orders-id", "orders", "regional", "uploads", "invoices"],
            ("0.001", "rest", "private"),
        ),
    }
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
    assert [each["operation"] for each in ran.json()["skipped"]] == ["POST /elsewhere"]
    assert "Skipped POST /elsewhere: its $ref other.yaml#/Order points outside the document." in ran.err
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


def test_a_rule_that_the_server_would_refuse_is_dropped_with_a_note(seller, as_seller):
    spec = SHOP.read_text().replace("size: {type: integer}", "size: {type: string, pattern: '(a'}")

    ran = as_seller("publish", "--openapi", "-", "--price", "0", "--status", "draft", stdin=spec).ok()

    assert (
        "POST /trees/count: its input has a rule that cannot be enforced, and was dropped: pattern" in ran.err
    )
    schema = expect(seller.get(f"/api/tools/{seller.username}/trees-count"), 200)["input_schema"]
    assert schema["properties"]["size"] == {"type": "string"}


def test_a_program_can_still_read_a_documents_listings():
    reading = specs.read(documents.read(str(SHOP)), specs.Terms("0.001", None, "SHOP_SECRET"))

    quote = next(each for each in reading.listings if each["slug"] == "create-http-quote")
    assert (quote["price_usd"], quote["endpoint_secret_env"], quote.line) == ("0.05", "SHOP_SECRET", 10)
    assert [each.operation for each in reading.skipped + reading.warnings] == [
        "POST /elsewhere",
        "POST /trees/count",
    ]


def test_a_schema_that_doubles_twenty_times_is_trimmed(toolless):
    doubling = {f"S{n}": {"allOf": [to(f"S{n + 1}")] * 2} for n in range(20)} | {"S20": {}}
    terms = ["--server", "http://127.0.0.1:9", "--dry-run"]

    ran = acting_as(toolless)("publish", "--openapi", "-", *terms, stdin=spec_of(to("S0"), doubling)).ok()

    assert "Of POST /it: its input has a schema so large that it was trimmed." in ran.err


@pytest.mark.parametrize(
    ("spec", "flags", "words"),
    [
        ('{"asyncapi": "3.0.0"}', [], "not an OpenAPI document"),
        ("<!doctype html><title>Swagger UI</title>", [], "This is a web page"),
        ('{"openapi": "3.1.0",\n"paths": {]', [], "<stdin>:2: This is not valid JSON"),
        ("openapi: 3.1.0\npaths: []", [], "<stdin>:2: The document has no paths"),
        ("openapi: 3.1.0\npaths: {/a: 5, /b: {post: []}}", [], "None of its operations"),
        (spec_of({}, {}), ["--price", "1"], "Give --server"),
        (spec_of({}, {}), ["--server", "http://127.0.0.1:9"], "Give --price"),
        (spec_of(to("Gone"), {}), [], "points at nothing"),
        (spec_of({}, {}), ["--tag", "nothing"], "None of its operations was chosen"),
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
