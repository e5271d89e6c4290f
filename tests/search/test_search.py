"""One ranking, of words and meaning. `test_search_quality.py` measures how good it is."""

import re

import pytest
from openapi_spec_validator import validate

from tests.support.clients import Client, User, expect, unique
from tests.support.tools import public_data
from toolbooth.catalog.directory import Directory
from toolbooth.search import meaning, shapes
from toolbooth.search.finder import Finder
from toolbooth.search.index import Document, Index
from toolbooth.storage import snapshots

ENDPOINT = "https://tools.example.com/run"


def slugs(client, query, k=5):
    return [tool["slug"] for tool in expect(client.get("/api/find", q=query, k=k), 200)]


def test_real_mcp_tools_can_all_be_listed_and_chinese_finds_chinese(alone):
    tools, seller = public_data("mcp-tools.json"), User(alone)
    for number, tool in enumerate(tools):
        fields = {
            "description": (tool["description"] or "").strip() or tool["name"],
            "input_schema": tool["inputSchema"],
        }
        seller.list_tool(ENDPOINT, slug=f"t{number}", name=tool["name"], **fields)
    anyone = Client(alone)
    priced = {each["slug"]: each["inputSchema"] for each in anyone.get("/api/pricing").json()["endpoints"]}

    assert [priced[f"{seller.username}/t{n}"] for n in range(527)] == [tool["inputSchema"] for tool in tools]
    for query, name in {
        "微博热搜": "get-weibo-trending",
        "用必应搜索关键词": "bing_search",
        "推荐一周的菜谱": "mcp_howtocook_recommendMeals",
    }.items():
        found = expect(anyone.get("/api/find", q=query, k=3), 200)
        assert found[0]["name"] == name
        assert all(re.search("[\u4e00-\u9fff]", tool["description"]) for tool in found)
    validate(anyone.get("/openapi.json").json())


@pytest.mark.parametrize(
    ("query", "pair"),
    [
        ("km to miles", "kilometers-to-miles"),
        ("miles to km", "miles-to-kilometers"),
        ("how many feet is 3 m", "meters-to-feet"),
        ("How many ounces are in a pound?", "pounds-to-ounces"),
        ("feet in a mile", "miles-to-feet"),
        ("26.2 miles in kilometres", "miles-to-kilometers"),
        ("5kg→lbs", "kilograms-to-pounds"),
        ("3 in in cm", "inches-to-centimeters"),
        ("cm to in", "centimeters-to-inches"),
        ("what's 100°F in Celsius", "fahrenheit-to-celsius"),
        ("get liters from gallons", "gallons-to-liters"),
        ("mph to km/h", "miles-per-hour-to-kilometers-per-hour"),
        ("square feet to acres", "square-feet-to-acres"),
        ("Mb to MB", "megabits-to-megabytes"),
        ("my suitcase weighs 23 kg, what's that in pounds", "kilograms-to-pounds"),
        ("the sign says 120 km/h. How fast is that in mph?", "kilometers-per-hour-to-miles-per-hour"),
        ("1/2 cup to ml", "cups-to-milliliters"),
        ("convert-nautical-miles-to-miles", "nautical-miles-to-miles"),
    ],
)
def test_conversion_is_found_in_the_direction_asked(anyone, query, pair):
    assert slugs(anyone, query)[0] == f"convert-{pair}"


@pytest.mark.parametrize(
    ("query", "slug"),
    [
        ("convert csv to json", "csv-to-json"),
        ("convert json to csv", "json-to-csv"),
        ("convert yaml into json", "yaml-to-json"),
        ("markdown to html", "markdown-to-html"),
        ("html to markdown", "html-to-markdown"),
        ("convert a time between time zones", "timezone-convert"),
        ("when does this cron job run next", "cron-runs"),
        ("how far apart are two GPS coordinates", "geo-distance"),
        ("monthly mortgage payment", "loan-amortization"),
        ("decode base64", "base64-decode"),
        ("json2yaml", "json-to-yaml"),
        ("I'd like this YAML config as JSON", "yaml-to-json"),
    ],
)
def test_built_in_is_found_by_its_task_and_conversions_do_not_drown_it(anyone, query, slug):
    found = slugs(anyone, query, k=10)
    assert (found[0], sum(each.startswith("convert-") for each in found) <= 4) == (slug, True)


def test_plain_conversion_makes_other_built_ins_weak(anyone):
    found = expect(anyone.get("/api/find", q="convert 5 km to miles", k=10), 200)
    strong = {each["slug"] for each in found if each["match"] == "strong" and each["computePayable"]}
    assert strong - {"unit-convert"} == {"convert-kilometers-to-miles"}


def test_tool_is_found_at_once_by_words_that_it_does_not_have_and_is_gone_at_once(alone):
    anyone, seller = Client(alone), User(alone)
    tool = seller.list_tool(ENDPOINT, name="Vet", description="Diagnoses illnesses of dogs and cats.")
    ref = tool.removeprefix("/api/tools/")
    assert slugs(anyone, "my puppy is sick")[0] == ref
    assert anyone.get("/api/search", q="my puppy is sick").json()["tools"][0]["name"] == "Vet"

    expect(seller.patch(tool, {"name": "Sommelier", "description": "Pairs wines with dinners."}), 200)
    assert (ref in slugs(anyone, "my puppy is sick"), slugs(anyone, "a drink to go with lunch")[0]) == (
        False,
        ref,
    )

    expect(seller.delete(tool), 200)
    assert ref not in slugs(anyone, "a drink to go with lunch")


def test_every_match_comes_in_order_and_not_only_the_first_hundreds():
    added = {f"t{n}": Document("1", "Tides", prior=1 - n % 90 / 100) for n in range(250)}

    found = list(Index().revised({}, added).ranked("tides"))

    assert (len(found), {each.name for each in found}) == (250, added.keys())
    assert [each.fit for each in found] == sorted((each.fit for each in found), reverse=True)


def test_restored_table_starts_from_no_snapshot_of_the_old_one(configure):
    snapshots.write("probe", b"old")
    assert snapshots.read("probe") == b"old"
    configure(table="restored")
    assert snapshots.read("probe") is None


def test_new_process_embeds_and_reads_only_what_changed_since_the_snapshot(seller, work, monkeypatch, dynamo):
    old, new = unique("old"), unique("new")
    seller.list_tool(ENDPOINT, name=old)
    work("save_catalog")
    seller.list_tool(ENDPOINT, name=new)
    embedded, embed = [], meaning.of_documents
    monkeypatch.setattr(
        meaning, "of_documents", lambda documents: (embedded.extend(documents), embed(documents))[1]
    )
    dynamo.operations.clear()

    finder = Finder(Directory())

    assert [finder.search(name, 1)[0].listing.name for name in (old, new)] == [old, new]
    assert (len(embedded), dynamo.operations.count("BatchGetItem"), "Scan" in dynamo.operations) == (
        1,
        2,
        False,
    )


@pytest.mark.parametrize(
    "query",
    [
        "the of and",
        "???",
        "\0",
        "😀",
        "in in in",
        "m " * 2000,
        "1+" * 2000,
        'a "' * 1333,
        "5 m to m",
        "İ ß ǅ K to \u017f",
    ],
)
def test_odd_query_is_answered(anyone, query):
    assert isinstance(expect(anyone.get("/api/find", q=query), 200), list)


@pytest.mark.parametrize(
    ("task", "read"),
    [
        ("what's 1234 * 5678", "what's arithmetic calculation"),
        ("(2.5 + 1,000) / sqrt(3)?", "arithmetic calculation?"),
        ("12 divided by 5", "arithmetic"),
        ("when is */15 9-17 * * 1-5 due", "when is cron expression due"),
        ("0 0 1 JAN *", "cron expression"),
        ("2 * 3 * 4", "arithmetic calculation"),
        ("1700000000 or 1700000000123", "Unix timestamp or Unix timestamp"),
        ("open https://a.example/b?c=1&d=2", "open URL"),
        ("#0af, #ff5733 and rgb(1, 2, 3)", "color, color and color"),
        ("550e8400-e29b-41d4-a716-446655440000", "UUID"),
        ("eyJhbGciOiJub25lIn0.eyJhIjoxfQ.", "JWT token"),
        ("v1.2.3-rc.1 in ^1.2", "version in version range"),
        ("10.0.0.1, ::1 and 10.0.0.0/8", "IP address, IP address and CIDR subnet"),
        ('tidy [{"a": [1, 2]}] up', "tidy JSON up"),
        ("2026-03-05T10:00:00Z, 3/5/26, 5th of March 2026 at 3:30 pm", "date, date, date at clock time"),
        ("15% of 3, 4, 5", "percent of list of numbers"),
        *(
            (same, same)
            for same in ["pages 3-5", "open 24/7", "issue #123", "1,000,000 views", "a MIX of 200x200"]
        ),
    ],
)
def test_data_in_a_task_is_read_as_the_name_of_its_shape(task, read):
    assert shapes.named(task) == read


def test_sellers_tool_is_found_by_the_shape_of_a_task_and_by_a_number_in_its_name(anyone, seller):
    word = unique("zebra")
    seller.list_tool(ENDPOINT, name=word, description="Names the owner of an IP address.", slug="owner")
    seller.list_tool(ENDPOINT, name=word, description="Names the owner of a phone number.", slug="caller")
    seller.list_tool(ENDPOINT, name=word, description="Names the owner of a 1099.", slug="form")

    found = [slugs(anyone, f"{word} owner of {data}")[0] for data in ("8.8.4.4", "+44 20 7946 0958", "1099")]

    assert found == [f"{seller.username}/{slug}" for slug in ("owner", "caller", "form")]


def test_snapshot_of_the_released_index_is_left_unread(work):
    snapshots.write("index-1.npz", b"It has no tasks, and fewer arrays.")
    work("save_catalog")
    assert Finder(Directory()).search("what's 1234 * 5678", 1)[0].listing.slug == "calculate"
