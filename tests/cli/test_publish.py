"""Publishing from a file."""

import json
from decimal import Decimal

import pytest

from tests.support.clients import expect
from tests.support.commands import acting_as
from toolbooth_cli.publishing import documents
from toolbooth_provider import verify

GOOD = """\
- slug: first
  name: Café
  description: |
    Two lines,
    with ₹ in them.
  price_usd: 0.002
  endpoint_url: http://127.0.0.1:9/first
  input_schema: {type: object, properties: {country: {enum: [NO, no, 1.10]}}}
"""
LAST = """\
- slug: last
  name: Last
  description: The last.
  price_usd: 0.01
  endpoint_url: http://127.0.0.1:9/last
  input_schema:
    type: object
    properties:
      text: {type: string}
"""
AS_JSON = """{
\t"slug": "first", "name": "Caf\\u00e9", "description": "Two lines,\\nwith ₹ in them.\\n",
\t"price_credits_per_call": 20, "endpoint_url": "http:\\/\\/127.0.0.1:9/first",
\t"input_schema": {"type": "object", "properties": {"country": {"enum": ["NO", "no", 1.10]}}}
}"""


@pytest.fixture
def file(tmp_path):
    def write(content, name="tools.yaml"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return write


def slugs(user):
    return [tool["slug"] for tool in user.every("/api/tools", "tools")]


def stored(user, slug):
    return expect(user.get(f"/api/tools/{user.username}/{slug}"), 200)


def actions(ran):
    return [(each["action"], *each["changes"]) for each in ran.json()["tools"]]


def test_it_creates_then_changes_only_what_differs(seller, as_seller, file):
    created = as_seller("publish", file(f"{GOOD}{LAST}  category: text\n  tasks: [end it]\n"))
    assert [row[:4] for row in created.rows()] == [
        [f"{seller.username}/first", "created", "active", "$0.002"],
        [f"{seller.username}/last", "created", "active", "$0.01"],
    ]

    changed = as_seller("publish", "-", "--json", stdin=f"{GOOD}---\n{LAST.replace('0.01', '0.02')}")

    assert actions(changed) == [("keep",), ("update", "category", "tasks", "price_credits_per_call")]
    assert (stored(seller, "last")["price_usd"], stored(seller, "last")["category"]) == ("0.02", None)


def test_a_dry_run_says_what_would_change_and_changes_nothing(seller, as_seller, file):
    as_seller("publish", file(GOOD)).ok()

    ran = as_seller("publish", file(GOOD.replace("Café", "Bar") + LAST), "--dry-run")

    assert [(row[1], row[4]) for row in ran.rows()] == [("would update", "name"), ("would create", "-")]
    assert (slugs(seller), stored(seller, "first")["name"]) == (["first"], "Café")


def test_a_misspelt_dry_run_stores_nothing(toolless):
    expect(toolless.post("/api/tools", json.loads(AS_JSON), params={"dryrun": "true"}), 400)

    assert slugs(toolless) == []


def test_a_draft_stays_one_until_it_is_made_active(seller, as_seller, file):
    as_seller("publish", file(GOOD + LAST), "--status", "draft", "--only", "first").ok()
    assert actions(as_seller("publish", file(GOOD + LAST), "--skip", "last", "--json")) == [("keep",)]
    as_seller("publish", file(GOOD), "--only", "frist").failed(2, "It has: first")

    assert actions(as_seller("publish", file(GOOD), "--status", "active", "--json")) == [("update", "status")]
    assert slugs(seller) == ["first"]


def test_the_secret_comes_from_the_environment_and_stays_with_its_origin(
    seller, as_seller, provider, file, monkeypatch
):
    listing = LAST.replace("http://127.0.0.1:9", provider.url)
    monkeypatch.setenv("MY_SECRET", "s3cret")
    first = as_seller("publish", file(f"{listing}  endpoint_secret_env: MY_SECRET\n"), "--json").ok()
    again = as_seller("publish", file(f"{listing}  endpoint_secret_env: MY_SECRET\n")).ok()
    renamed = as_seller("publish", file(listing.replace("Last", "Renamed"))).ok()
    assert ["is sent each time" in ran.err for ran in (again, renamed)] == [True, False]

    as_seller("tools", "test", f"{seller.username}/last").ok()
    assert verify("s3cret", provider.received[0].headers, provider.received[0].body).input == {}
    assert "s3cret" not in first.out + first.err
    as_seller("publish", file(GOOD + LAST)).failed(1, ":13: last: The stored secret was saved for another")
    assert slugs(seller) == ["last"]
    as_seller("publish", file(f"{LAST}  endpoint_secret: null\n")).ok()
    assert stored(seller, "last")["has_endpoint_secret"] is False


def test_a_file_saved_on_windows_publishes_the_same(seller, as_seller, file):
    as_seller("publish", file(GOOD)).ok()
    tool = seller.get(f"/api/tools/{seller.username}/first")
    assert tool.json()["description"] == "Two lines,\nwith ₹ in them."
    assert '["NO","no",1.10]' in tool.text

    for text, name in ((GOOD, "tools.yaml"), (AS_JSON, "tools.json"), (AS_JSON, "tools.txt")):
        for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be"):
            saved = file(text.replace("\n", "\r\n").encode(encoding), name)
            assert actions(as_seller("publish", saved, "--json")) == [("keep",)], (name, encoding)


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("  name: Last", "\tname: Last", 10, "a tab cannot indent"),
        ("The last.", "The last: one", 11, "not valid YAML"),
        ("The last.", '"The last.', 17, "starts at line 11"),
        ("The last.", "The\x00last.", 11, "control character"),
        ("The last.", "!!python/name:os.sep", 11, "means nothing here"),
        ("The last.", "*nowhere", 11, "no whole anchor"),
        ("The last.", "[" * 100 + "]" * 100, 11, "nested deeper"),
        ("  price_usd", "  name: Again\n  price_usd", 12, "name appears twice"),
        ("slug: last", "slug: first", 9, "also at line 1"),
        ("0.01", "0.00001", 12, "multiple of 0.0001"),
        ("0.01", "0,01", 12, "has a comma"),
        ("0.01", "0.01\n  price_credits_per_call: 1", 12, "not both"),
        ("0.01", "0.01\n  endpoint_secret: hunter2", 13, "Keep the secret out"),
        ("0.01", "0.01\n  endpoint_secret_env: hunter2", 13, "a variable's name"),
        ("0.01", "0.01\n  endpoint_secret_env: NOT_SET", 13, "NOT_SET is not set"),
        ("- slug: last", "- just text\n- slug: last", 9, "must be a mapping"),
        # Only the server knows the rest.
        ("  price_usd: 0.01\n", "", 9, "price_usd is required"),
        ("0.01", "5000", 12, "less than or equal to"),
        ("description:", "descripton:", 11, "descripton is not a field"),
        ("slug: last", "slug: [Last]", 9, "slug should be"),
        ("http://127.0.0.1:9", "ftp://127.0.0.1:9", 13, "must start with https"),
        ("{type: string}", "{type: strnig}", 17, "input_schema is not usable"),
        ("0.01", "0.01\n  max_timeout_seconds: 5\n  default_timeout_seconds: 9", 14, "above the maximum"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_fault_in_the_last_listing_names_its_line_and_publishes_nothing(
    toolless, file, old, new, line, words
):
    broken = file((GOOD + LAST.replace(old, new)).replace("\n", "\r\n").encode("utf-16"))

    ran = acting_as(toolless)("publish", broken).failed(1, words)

    assert ran.err.startswith(f"{broken}:{line}: ")
    assert (slugs(toolless), ran.out, "hunter2" in ran.err) == ([], "", False)


@pytest.mark.parametrize(
    ("content", "line", "words"),
    [
        (AS_JSON.replace("}}}", "}}},").encode(), (4, 5), "not valid JSON"),
        (AS_JSON.replace("20", "NaN").encode(), (3,), "NaN is not a number"),
        (AS_JSON.replace("20", '20, "slug": "x"').encode(), (3,), "slug appears twice"),
        (AS_JSON.replace("20", "-1").encode(), (3,), "greater than or equal to 0"),
        (AS_JSON.replace("00e9", "d800").encode(), (2,), "surrogate"),
        (AS_JSON.replace("₹", "é").encode("cp1252"), (2,), "Save it as UTF-8"),
        (b"\n" + b"[" * 100_000, (2,), "nested deeper"),
        (b"[]", (1,), "holds no listing"),
        (b'{"openapi": "3.1.0"}', (1,), "Add --openapi"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_broken_json_names_its_line(toolless, file, content, line, words):
    ran = acting_as(toolless)("publish", file(content, "tools.json")).failed(1, words)

    assert int(ran.err.partition("tools.json:")[2].partition(":")[0]) in line


def test_every_broken_listing_is_reported_at_once(toolless, file):
    ran = acting_as(toolless)("publish", file((GOOD + LAST).replace("http:", "ftp:")), "--json")

    assert (ran.status, [fault["line"] for fault in json.loads(ran.out)["faults"]]) == (1, [7, 13])


def test_aliases_cannot_fill_the_memory(toolless, file):
    levels = "".join(f"l{n + 1}: &l{n + 1} [{f'*l{n},' * 9}]\n" for n in range(30))

    acting_as(toolless)("publish", file(f"l0: &l0 x\n{levels}")).failed(1, "the file is too large")


def test_yaml_is_read_as_version_1_2_with_merges(file):
    text = "a: &a {x: 1, y: on}\nb: {<<: *a, x: 1e3, when: 2030-01-01, zip: 01234, 200: ~}"

    [document] = documents.read(str(file(text)))

    assert document["b"] == {"x": Decimal(1000), "y": "on", "when": "2030-01-01", "zip": "01234", "200": None}


def test_a_failure_part_way_says_what_was_published(seller, meddler, file):
    meddler.meddle = lambda received, forward: (
        (503, b"") if received.path == "/api/tools" and b'"last"' in received.body else forward()
    )

    ran = acting_as(seller, meddler.url)("publish", file(GOOD + LAST)).failed(6, "again is safe")

    assert (ran.out.split("\t")[:2], slugs(seller)) == ([f"{seller.username}/first", "created"], ["first"])
