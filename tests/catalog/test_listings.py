"""Listing, changing, testing and finding tools."""

import json
import uuid
from decimal import Decimal

import pytest

from tests.support.clients import Client, expect
from tests.support.providers import Provider
from toolbooth import jsontext
from toolbooth.catalog import listings, schemas

LISTING = {
    "name": "Weather",
    "slug": "weather",
    "description": "Tomorrow's forecast.",
    "endpoint_url": "https://tools.example.com/weather",
    "input_schema": {"type": "object"},
    "price_credits_per_call": 25,
}


def word():
    return "w" + uuid.uuid4().hex[:10]


def found(client, **query):
    results = expect(client.get("/api/search", **query), 200)
    assert results["count"] == len(results["tools"])
    return [f"/api/tools/{tool['owner_username']}/{tool['slug']}" for tool in results["tools"]]


def test_listing_has_the_promised_defaults(seller):
    tool = expect(seller.post("/api/tools", LISTING), 201)["tool"]
    timeouts = [tool[f"{kind}_timeout_seconds"] for kind in ("min", "default", "max")]
    assert (timeouts, tool["status"], tool["success_rate"], tool["total_calls"]) == (
        [1, 3600, 3600],
        "active",
        None,
        0,
    )
    expect(seller.post("/api/tools", LISTING), 409, "slug_taken")


def test_endpoint_is_shown_to_its_owner_alone_and_the_secret_to_nobody(seller, buyer, anyone, provider):
    name = word()
    tool = seller.list_tool(provider.url, name=name, endpoint_secret="hush-hush")

    for response in (
        anyone.get(tool),
        buyer.get(tool),
        buyer.agent.get(tool),
        anyone.get("/api/search", q=name),
    ):
        assert name in response.text
        assert provider.url not in response.text
    assert expect(seller.get(tool), 200)["endpoint_url"] == provider.url
    stored = listings.get(tool.removeprefix("/api/tools/")).to_item()
    assert "hush-hush" not in seller.get(tool).text + seller.get("/api/tools").text + str(stored)


@pytest.mark.parametrize(
    ("field", "value", "cause"),
    [
        ("slug", "Has Space", "letters"),
        ("name", "  ", "at least 1"),
        ("price_credits_per_call", -1, "greater than or equal to 0"),
        ("price_credits_per_call", 1.5, "integer"),
        ("price_credits_per_call", True, "integer"),
        ("max_timeout_seconds", 3601, "3600"),
        ("min_timeout_seconds", 61, "above the default"),
        ("default_timeout_seconds", 61, "above the maximum"),
        ("endpoint_url", "ftp://example.com", "https"),
        ("endpoint_url", "https://10.0.0.1/", "not public"),
        ("endpoint_secrte", "x", "not a field"),
        ("input_schema", "object", "dictionary"),
        ("input_schema", {"type": "strng"}, "/type"),
        ("input_schema", {"$ref": "https://schemas.invalid/a.json"}, "inside the schema"),
        ("input_schema", {"$ref": "file:///no/such/schema.json"}, "inside the schema"),
        ("input_schema", {"$ref": "#/$defs/missing"}, "missing"),
        ("output_schema", {"pattern": r"(a)\1"}, "linear time"),
        ("output_schema", {"description": "x" * 66_000}, "64 KB"),
        ("examples", ["x" * 17_000], "16 KB"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_bad_listing_names_its_field_and_cause(seller, field, value, cause):
    refusal = expect(seller.post("/api/tools", {**LISTING, "max_timeout_seconds": 60, field: value}), 400)
    assert refusal["field"] == field
    assert cause in refusal["error"]
    assert seller.every("/api/tools", "tools") == []


def test_change_touches_only_the_fields_sent(seller, provider):
    tool = seller.list_tool(provider.url, category="maps", output_schema={"type": "object"})
    before = expect(seller.get(tool), 200)

    after = expect(seller.patch(tool, {"name": "New", "output_schema": None}), 200)["tool"]

    assert after == {**before, "name": "New", "output_schema": None}
    expect(seller.patch(tool, {"name": None}), 400)


def test_secret_does_not_follow_the_endpoint_to_another_origin(buyer, seller, provider):
    tool = seller.list_tool(provider.url, endpoint_secret="hush")
    expect(seller.patch(tool, {"endpoint_url": provider.url + "/v2?a=1"}), 200)
    expect(buyer.agent.post(tool, {}), 200)
    assert (provider.received[0].path, "X-AgentPatch-Signature" in provider.received[0].headers) == (
        "/v2?a=1",
        True,
    )

    with Provider() as other:
        expect(seller.patch(tool, {"endpoint_url": other.url}), 400, "secret_required")
        expect(seller.patch(tool, {"endpoint_url": other.url, "endpoint_secret": "new"}), 200)
        expect(buyer.agent.post(tool, {}), 200)


def test_draft_is_seen_by_its_owner_alone_until_published(buyer, seller, provider):
    name = word()
    tool = seller.list_tool(provider.url, name=name, status="draft")
    assert (buyer.get(tool).status_code, buyer.agent.post(tool, {}).status_code, found(buyer, q=name)) == (
        404,
        404,
        [],
    )
    assert [each["status"] for each in seller.every("/api/tools", "tools")] == ["draft"]

    expect(seller.patch(tool, {"status": "active"}), 200)

    assert found(buyer, q=name) == [tool]


def test_deleted_tool_is_gone_and_its_slug_starts_afresh(buyer, seller, provider):
    name = word()
    tool = seller.list_tool(provider.url, slug=name)
    expect(buyer.agent.post(tool, {}), 200)
    assert found(buyer, q=name) == [tool]

    expect(seller.delete(tool), 200)

    assert (buyer.agent.post(tool, {}).status_code, found(buyer, q=name)) == (404, [])
    assert seller.every("/api/tools", "tools") == []
    assert expect(buyer.get(seller.list_tool(provider.url, slug=name)), 200)["total_calls"] == 0


def test_owner_cannot_undo_a_suspension(buyer, seller, admin, tool):
    moderate = tool.replace("/api/", "/api/admin/")
    expect(admin.patch(moderate, {"suspended": True}), 200)

    assert expect(seller.patch(tool, {"status": "active"}), 200)["tool"]["status"] == "suspended"
    expect(seller.delete(tool), 403)
    expect(seller.post(tool + "/test", {}), 403)
    expect(buyer.agent.post(tool, {}), 404)

    expect(admin.patch(moderate, {"suspended": False}), 200)
    expect(buyer.agent.post(tool, {}), 200)


def test_trial_of_a_draft_is_free_and_shows_both_directions(seller, provider):
    tool = seller.list_tool(provider.url, status="draft", endpoint_secret="hush")
    provider.answers(500, b"Traceback", {"X-Trace": "7"})

    trial = expect(seller.post(tool + "/test", data='{"a": 1}'), 200)

    assert (trial["status"], trial["credits_used"], trial["request"]["body"]) == ("failed", 0, '{"a": 1}')
    assert trial["request"]["headers"].items() <= dict(provider.received[0].headers).items()
    assert (trial["response"]["status"], trial["response"]["body"]) == (500, "Traceback")
    assert trial["response"]["headers"]["x-trace"] == "7"
    assert expect(seller.get(tool), 200)["total_calls"] == 0


def test_trial_can_be_called_back(seller, tool, provider):
    provider.answers(202, {})
    poll = Client(expect(seller.post(tool + "/test", {}), 200)["poll_url"], seller.token)
    expect(provider.received[0].call_back({"status": "success", "output": [1]}), 200)
    assert (expect(poll.get(""), 200)["output"], seller.money()) == ([1], (0, 0))


def test_health_counts_real_calls_and_not_the_callers_faults(buyer, seller, provider, sweep):
    name = word()
    tool, untried = (seller.list_tool(provider.url, name=name) for _ in range(2))
    for status in (200, 200, 400, 200, 500):
        provider.answers(status, {})
        buyer.agent.post(tool, {})

    details = expect(buyer.get(tool), 200)
    sweep()

    assert (details["total_calls"], details["success_rate"]) == (5, 0.75)
    assert details["avg_latency_ms"] > 0
    assert expect(buyer.get(tool), 200) == details
    assert found(buyer, q=name) == [tool, untried]
    assert (found(buyer, q=name, min_success_rate=0.75), found(buyer, q=name, min_success_rate=0.8)) == (
        [tool],
        [],
    )


def test_search_ranks_by_fit_and_filters_by_price(anyone, seller, provider):
    rare = word()
    best = seller.list_tool(provider.url, name="PdfTranslator", description=f"Translates {rare} invoices.")
    cheap = seller.list_tool(provider.url, description=f"Prints {rare} labels.", price_credits_per_call=1)

    listed = [tool for tool in found(anyone, q=f"translating PDF invoice {rare}") if seller.username in tool]
    assert (found(anyone, q=f"translating PDF invoice {rare}")[0], listed) == (best, [best, cheap])
    assert found(anyone, q=rare, max_price_credits=1) == [cheap]
    assert len(found(anyone, limit=2)) == 2
    assert found(anyone, q=word()) == []


@pytest.mark.parametrize(
    ("value", "field"),
    [({}, "city"), ({"city": 5}, "city"), ({"city": "x", "days": [1, "two"]}, "days.1"), ([], None)],
)
def test_input_that_breaks_the_schema_is_refused_before_any_hold(buyer, seller, provider, value, field):
    schema = {
        "type": "object",
        "properties": {"city": {"type": "string"}, "days": {"items": {"$ref": "#/$defs/day"}}},
        "required": ["city"],
        "$defs": {"day": {"type": "integer"}},
    }
    refusal = expect(
        buyer.agent.post(seller.list_tool(provider.url, input_schema=schema), value), 400, "invalid_input"
    )
    assert (refusal.get("field"), provider.received, buyer.every("/api/jobs", "jobs")) == (field, [], [])


_NODE = {"$ref": "#/$defs/node"}
_NODE_OR_NULL = {"anyOf": [_NODE, {"type": "null"}]}
_TREE = {
    **_NODE,
    "$defs": {
        "node": {
            "type": "object",
            "properties": {
                "size": {"type": "integer"},
                "left": _NODE_OR_NULL,
                "right": _NODE_OR_NULL,
                "rest": {"items": _NODE},
            },
            "required": ["size"],
        }
    },
}


def _leftwards(depth, leaf):
    return {"size": 1, "left": _leftwards(depth - 1, leaf)} if depth else leaf


@pytest.mark.parametrize(
    ("schema", "value", "field"),
    [
        (_TREE, {"size": 1, "rest": [{"size": 1}] * 2000 + [{"size": "big"}]}, "rest.2000.size"),
        (_TREE, _leftwards(40, {}), "left." * 40 + "size"),
        (_TREE, {"size": 1, "right": 5}, "right"),
        ({"type": "array", "items": {"$ref": "#"}}, [[], [[1]]], "1.0.0"),
        ({"properties": {"a": {"items": {"type": "integer"}}}}, {"a": [1] * 400_000 + [""]}, "a.400000"),
        ({"properties": {"a": {"anyOf": [{"type": "integer"}, {"type": "null"}]}}}, {"a": "a" * 10**6}, "a"),
    ],
    ids=["wide", "deep", "no alternative", "root", "long list", "long text"],
)
def test_recursive_schema_and_large_input_still_name_the_field(schema, value, field):
    assert schemas.mismatch(schemas.checked(schema, "schema"), value).field == field


def test_error_within_a_choice_does_not_quote_an_output():
    found = schemas.mismatch(
        schemas.checked(_TREE, "schema"), _leftwards(2, {"size": "hush"}), quote_value=False
    )
    assert str(found) == 'left.left.size: the value is not of type "integer"'


@pytest.mark.parametrize(
    ("choices", "value"),
    [
        ([{"type": "null"}] * 100, "a" * 10**6),
        ([{"items": {"type": "null"}}] * 2, [1] * 100_000),
        ([{"required": [str(n) for n in range(200)]}] * 2, {"a": "a" * 10**6}),
    ],
    ids=["alternatives", "items", "names"],
)
def test_explanation_that_would_fill_the_memory_is_not_made(choices, value):
    assert "too intricate" in schemas.mismatch(schemas.checked({"anyOf": choices}, "schema"), value).reason


def _doubling(keyword):
    levels = {f"a{n}": {keyword: [{"$ref": f"#/$defs/a{n + 1}"}] * 2} for n in range(50)}
    return {"$ref": "#/$defs/a0", "$defs": {**levels, "a50": {"type": "string"}}}


@pytest.mark.parametrize(
    ("schema", "value"),
    [
        ({"pattern": "^(a+)+$"}, "a" * 5000 + "!"),
        (_doubling("anyOf"), 1),
        (_doubling("oneOf"), 1),
        ({"type": "array", "anyOf": [{"items": {"$ref": "#"}}] * 2}, json.loads("[" * 60 + "1" + "]" * 60)),
    ],
    ids=["backtracking", "anyOf", "oneOf", "recursion"],
)
def test_schema_that_would_take_for_ever_gives_its_verdict(buyer, seller, provider, schema, value):
    expect(buyer.agent.post(seller.list_tool(provider.url, input_schema=schema), value), 400, "invalid_input")


def test_draft_4_exclusive_bound_is_enforced():
    schema = schemas.checked({"minimum": 0, "exclusiveMinimum": True}, "input_schema")
    assert (schemas.mismatch(schema, 0) is None, schemas.mismatch(schema, 1) is None) == (False, True)


@pytest.mark.parametrize(
    ("schema", "text", "fits"),
    [
        ({"uniqueItems": True}, "[1, 1.0]", False),
        ({"uniqueItems": True}, '[{"a": 1, "b": 2}, {"b": 2, "a": 1}]', False),
        ({"uniqueItems": True}, '[1, true, "1", [1], {}, [], null]', True),
        ({"uniqueItems": False}, "[1, 1]", True),
        (
            {"uniqueItems": True},
            "[" + ",".join(f"0.1000000000000000000{n}1" for n in range(20_000)) + "]",
            True,
        ),
        ({"uniqueItems": True}, str([10**30 + n for n in range(20_000)]), True),
        ({"items": {"multipleOf": Decimal("0.01")}}, '[19.99, 0.07, 3, "text"]', True),
        ({"items": {"multipleOf": Decimal("0.01")}}, "[0.010000000000000000001]", False),
    ],
    ids=lambda value: str(value)[:24],
)
def test_numbers_are_compared_exactly_however_many(schema, text, fits):
    assert (schemas.mismatch(schemas.checked(schema, "schema"), jsontext.loads(text)) is None) == fits
