"""What holds for all the built-in tools. Each family's own test file checks its answers."""

import random
from decimal import Decimal
from pathlib import Path

import pytest

from tests.support.builtins import run
from tests.support.clients import expect
from toolbooth import jsontext
from toolbooth.builtins import sandbox, tools
from toolbooth.catalog import schemas
from toolbooth.errors import Invalid
from toolbooth.storage import aws
from toolbooth_builtins import manifest

EVERY = [tools.find(slug) for slug in tools.slugs()]
PURE = [tool for tool in EVERY if not tool.executor]
SANDBOXED = [tool for tool in PURE if not tool.slug.startswith(tools.CONVERSION)]

JUNK = [
    *(
        "",
        " ",
        "\0",
        "\ufeff",
        "\r\n",
        "é😀\u202e",
        "-1",
        "1e999",
        "{",
        "<",
        "\\",
        "%",
        "0" * 5000,
        "(" * 5000,
    ),
    *(0, -1, 1, 10**30, -(10**400), Decimal("1e-999"), Decimal("1e999"), Decimal("0.5"), True, None),
    *([], [[]], [None], [""], [0], [0, 0, 0], [Decimal("1e999"), -1], [{}], {}, {"": {}}),
]


def test_saved_manifest_is_the_codes():
    saved = Path(tools.__file__).with_name("manifest.json").read_text(encoding="utf-8")
    assert saved.strip() == manifest.text(), "Run `make format`."


def test_there_are_enough_tools_and_each_is_described():
    assert (len(EVERY) >= 1100, len(SANDBOXED) >= 130) == (True, True)
    assert [tool.slug for tool in EVERY if not 20 < len(tool.description) <= 500] == []


def test_every_example_runs_by_the_route_that_pricing_gives(anyone, configure, background_work):
    configure(free_mode="true")
    priced = [each for each in anyone.get("/api/pricing").json()["endpoints"] if each["computePayable"]]
    assert sorted(each["slug"] for each in priced) == sorted(tool.slug for tool in PURE)
    # The scope's end collects a tally for each tool, and the hot path's client does that more quickly.
    with aws.hot_path(), background_work.scope():
        for tool in priced:
            given = {"params" if tool["method"] == "GET" else "json": tool["example"]}
            reply = anyone.request(tool["method"], tool["path"], **given)
            assert reply.status_code == 200, (tool["slug"], reply.text)
            output_schema = jsontext.dumps(tools.find(tool["slug"]).output_schema)
            assert schemas.mismatch(output_schema, jsontext.loads(reply.text)) is None, tool["slug"]


@pytest.mark.parametrize("tool", SANDBOXED, ids=lambda tool: tool.slug)
def test_junk_in_any_parameter_is_answered_or_refused_by_name(tool):
    """A crash or the sandbox's limit would raise something else."""
    choices = random.Random(tool.slug)
    for name, schema in tool.input_schema["properties"].items():
        for value in [*JUNK, *schema.get("enum", ()), *filter(None, map(schema.get, ("minimum", "maximum")))]:
            given = {**tool.example, name: value}
            if choices.random() < 0.3:
                given[choices.choice(list(given))] = choices.choice(JUNK)
            try:
                assert isinstance(run(tool.slug, **given), dict)
            except Invalid as refusal:
                assert refusal.message.strip()  # noqa: PT017


def test_input_that_no_tool_foresaw_is_cut_off_and_the_next_call_works(buyer):
    cubic = {"xml": f"<r>{'<a/>' * 5000}</r>", "xpath": "count(//a[count(//a[count(//a) > 0]) > 0])"}
    refusal = expect(buyer.agent.post("/api/xml-xpath", cubic), 400, "too_demanding")

    assert ("1.5 s" in refusal["error"], buyer.money()) == (True, (Decimal("0.9999"), 0))
    expect(buyer.agent.post("/api/xml-xpath", {**cubic, "xpath": "count(//a)"}), 200)


def test_sandbox_holds_a_tool_to_its_memory(monkeypatch):
    monkeypatch.setattr(sandbox, "_idle", [])
    monkeypatch.setattr(sandbox, "MEMORY_BYTES", 120 * jsontext.MEGABYTE)
    assert jsontext.loads(sandbox.run("hashing", "hash", '{"text": ""}'))["algo"] == "sha256"
    with pytest.raises(sandbox.Exhausted):
        sandbox.run("hashing", "hash", jsontext.dumps({"text": "x" * 60 * jsontext.MEGABYTE}))


@pytest.mark.parametrize(
    ("family", "slug", "field"), [("markup", "html-to-text", "html"), ("xml", "xml-validate", "xml")]
)
def test_parser_that_runs_out_of_memory_neither_crashes_nor_judges(monkeypatch, family, slug, field):
    monkeypatch.setattr(sandbox, "_idle", [])
    monkeypatch.setattr(sandbox, "MEMORY_BYTES", 120 * jsontext.MEGABYTE)
    sandbox.run(family, slug, jsontext.dumps({field: "<r/>"}))
    with pytest.raises(sandbox.Exhausted):
        sandbox.run(family, slug, jsontext.dumps({field: f"<r>{'<br/>x' * 330_000}</r>"}))
