"""Input that misses a tool's schema, as a language model writes it. The inputs are model-written."""

import hashlib
from decimal import Decimal

import pytest

from tests.support.builtins import part, refusal, run
from toolbooth import jsontext
from toolbooth.builtins import mending, numerals, tools

CSV = "city,price\nOslo,3\nLima,10\n"
LOAN = {"principal": 200000, "annual_rate_percent": 6.5, "payments": 360}
PLACES = {"lat1": 51.5, "lon1": -0.12, "lat2": 40.7, "lon2": -74}
WEEK = {"start": "2026-03-02", "end": "2026-03-08"}
SECRET = "JBSWY3DPEHPK3PXP"
MEETING = {"time": "2026-03-05T09:00", "from": "Asia/Tokyo"}
OVER_FIVE = {"column": "price", "op": ">", "value": 5}
SUM = {"function": "sum", "column": "price"}
EVERY = [tools.find(slug) for slug in tools.slugs() if not slug.startswith(tools.CONVERSION)]


def fenced(language, text):
    return f"```{language}\n{text}\n```"


# A tool, an input that needs mending, and the same input as its schema has it.
ALIKE = [
    # Numbers and booleans as strings, and the reverse.
    ("percentage", {"question": "a-percent-of-b", "a": "15", "b": "80"},
     {"question": "a-percent-of-b", "a": 15, "b": 80}),
    ("percentage", {"question": "percent of", "a": "15%", "b": "$80"},
     {"question": "a-percent-of-b", "a": 15, "b": 80}),
    ("percentage", {"question": "a_plus_b_percent", "a": 80, "b": "15 %"},
     {"question": "a-plus-b-percent", "a": 80, "b": 15}),
    ("unix-to-date", {"timestamp": "1700000000"}, {"timestamp": 1700000000}),
    ("unix-to-date", {"ts": " 1700000000.5 ", "unit": "s"}, {"timestamp": 1700000000.5, "unit": "seconds"}),
    ("simplify-fraction", {"value": 0.75}, {"value": "0.75"}),
    ("simplify-fraction", {"value": Decimal("1e-7")}, {"value": "0.0000001"}),
    ("round-number", {"value": "1,234.567", "decimals": "2"}, {"value": 1234.567, "places": 2}),
    ("round-number", {"value": "1.234,567", "places": 2.0}, {"value": 1234.567, "places": 2}),
    ("round-number", {"number": "1 234 567.5"}, {"value": 1234567.5}),
    ("round-number", {"value": "12,34,567.5"}, {"value": 1234567.5}),
    ("round-number", {"value": "\N{MINUS SIGN}2.5"}, {"value": -2.5}),
    ("round-number", {"value": "-$1,200"}, {"value": -1200}),
    ("round-number", {"value": "12,50 €"}, {"value": 12.5}),
    ("check-prime", {"n": "2,147,483,647"}, {"number": 2147483647}),
    ("check-prime", {"number": "1e3"}, {"number": 1000}),
    ("loan-amortization", {"principal": "$200,000", "rate": "6.5%", "payments": "360"}, LOAN),
    ("loan-amortization", {**LOAN, "principal": "200000 USD", "schedule": "no"}, LOAN),
    ("loan-amortization", {**LOAN, "payments_per_year": "Monthly"}, LOAN),
    ("npv", {"rate": "8%", "cashflows": ["-$1,000", "400", 700]},
     {"rate_percent": 8, "cash_flows": [-1000, 400, 700]}),
    ("t-test", {"a": [1, 2, 4], "confidence": "99%"}, {"a": [1, 2, 4], "confidence": 0.99}),
    ("geo-distance", {**PLACES, "lat1": "51.5"}, PLACES),
    ("csv-to-json", {"csv": "a\n1", "infer_types": "true"}, {"csv": "a\n1", "infer_types": True}),
    ("csv-to-json", {"csv": "a\n1", "inferTypes": "False"}, {"csv": "a\n1"}),
    ("base64-encode", {"text": "?>?", "urlsafe": 1}, {"text": "?>?", "url_safe": True}),
    ("hash", {"text": 12345}, {"text": "12345"}),
    ("hash", {"text": True}, {"text": "true"}),
    ("calculate", {"expression": 42}, {"expression": "42"}),
    ("card-validate", {"card_number": 4242424242424242}, {"number": "4242424242424242"}),
    ("check-digit", {"digits": 7992739871, "scheme": "Luhn"}, {"digits": "7992739871", "scheme": "luhn"}),
    ("totp-verify", {"secret": SECRET, "code": 996554, "time": "59"},
     {"secret": SECRET, "code": "996554", "time": 59}),
    ("number-base", {"value": 1010, "from": "binary", "to": "Hex"}, {"value": "1010", "from": 2, "to": 16}),
    ("number-base", {"number": "ff", "from_base": "16", "to_base": 2}, {"value": "ff", "from": 16, "to": 2}),
    ("list-compare", {"list1": [1, 2], "list2": [2, 3]}, {"a": ["1", "2"], "b": ["2", "3"]}),
    ("semver-compare", {"a": Decimal("1.10"), "b": 2}, {"a": "1.10", "b": "2"}),
    ("uuid-from-name", {"name": "a", "namespace": "dns", "version": "v3"},
     {"name": "a", "namespace": "dns", "version": 3}),
    ("json-schema-validate", {"data": 1, "schema": "true"}, {"data": 1, "schema": True}),
    # Nothing, for an optional field.
    ("hash", {"text": "a", "algo": None}, {"text": "a"}),
    ("hash", {"text": "a", "algo": "", "salt": None}, {"text": "a"}),
    ("round-number", {"value": 1.5, "places": "null", "mode": None}, {"value": 1.5}),
    ("count-business-days", {**WEEK, "holidays": None, "weekend": None}, WEEK),
    ("csv-to-json", {"csv": CSV, "layout": {"header": None}}, {"csv": CSV}),
    ("csv-sort", {"csv": CSV, "by": [{"column": "price", "descending": None}]},
     {"csv": CSV, "by": [{"column": "price"}]}),
    # One value, or text, for a list.
    ("timezone-convert", {**MEETING, "to": "UTC"}, {**MEETING, "to": ["UTC"]}),
    ("regex-test", {"regex": "a", "text": "ab"}, {"pattern": "a", "texts": ["ab"]}),
    ("semver-satisfies", {"range": "^1", "version": "1.2.3"}, {"range": "^1", "versions": ["1.2.3"]}),
    ("cidr-contains", {"cidr": "10.0.0.0/8", "ip": "10.1.1.1"},
     {"cidrs": ["10.0.0.0/8"], "address": "10.1.1.1"}),
    ("percentiles", {"values": [1, 9], "percentile": 95}, {"values": [1, 9], "percentiles": [95]}),
    ("percentiles", {"values": [1, 9], "percentiles": ["95%"]}, {"values": [1, 9], "percentiles": [95]}),
    ("summary-statistics", {"values": "1, 2, 3.5"}, {"values": [1, 2, 3.5]}),
    ("summary-statistics", {"numbers": "1,2,3"}, {"values": [1, 2, 3]}),
    ("summary-statistics", {"data": "1\n2\n$3,000\n"}, {"values": [1, 2, 3000]}),
    ("gcd-lcm", {"values": ["12", 18]}, {"numbers": [12, 18]}),
    ("count-business-days", {**WEEK, "weekend": "Fri, Sat"}, {**WEEK, "weekend": ["friday", "saturday"]}),
    ("count-business-days", {**WEEK, "holidays": "2026-03-03"}, {**WEEK, "holidays": ["2026-03-03"]}),
    ("csv-select", {"csv": CSV, "columns": "city"}, {"csv": CSV, "columns": ["city"]}),
    ("csv-filter", {"csv": CSV, "where": OVER_FIVE}, {"csv": CSV, "where": [OVER_FIVE]}),
    ("csv-sort", {"csv": CSV, "by": "city"}, {"csv": CSV, "by": [{"column": "city"}]}),
    ("csv-sort", {"csv": CSV, "sort_by": ["city"]}, {"csv": CSV, "by": [{"column": "city"}]}),
    ("csv-join", {"left": CSV, "right": CSV, "on": "city", "how": "outer"},
     {"left": CSV, "right": CSV, "on": ["city"], "how": "full"}),
    ("json-to-csv", {"data": {"a": 1}}, {"rows": [{"a": 1}]}),
    ("json-patch", {"data": {}, "patch": {"op": "add", "path": "/a", "value": 1}},
     {"data": {}, "patch": [{"op": "add", "path": "/a", "value": 1}]}),
    ("json-schema-infer", {"sample": {"a": 1}}, {"samples": [{"a": 1}]}),
    # A choice in another case or spelling.
    ("hash", {"text": "a", "algo": "SHA-256"}, {"text": "a", "algo": "sha256"}),
    ("hash", {"text": "a", "algo": "SHA3_512"}, {"text": "a", "algo": "sha3-512"}),
    ("hmac-sign", {"message": "a", "secret": "k", "algorithm": "HMAC-SHA1"},
     {"text": "a", "key": "k", "algo": "sha1"}),
    ("checksum", {"text": "a", "algo": "CRC-16 Modbus"}, {"text": "a", "algo": "crc16-modbus"}),
    ("jwt-sign", {"payload": {}, "secret": "k", "alg": "hs512"},
     {"claims": {}, "key": "k", "algorithm": "HS512"}),
    ("hex-encode", {"text": "ab", "input_encoding": "UTF8", "separator": "space"},
     {"text": "ab", "separator": " "}),
    ("text-case", {"text": "a b", "case": "snake_case"}, {"text": "a b", "style": "snake"}),
    ("text-case", {"text": "a b", "style": "UPPERCASE"}, {"text": "a b", "style": "upper"}),
    ("text-case", {"text": "a b", "to": "SCREAMING_SNAKE_CASE"}, {"text": "a b", "style": "constant"}),
    ("unicode-normalize", {"text": "ﬁ", "form": "nfkc"}, {"text": "ﬁ", "form": "NFKC"}),
    ("round-number", {"value": 2.5, "mode": "ROUND_HALF_EVEN"}, {"value": 2.5, "mode": "half-even"}),
    ("round-number", {"value": 2.5, "mode": "truncate"}, {"value": 2.5, "mode": "down"}),
    ("moving-average", {"values": [1, 2], "window": 2, "method": "EMA"},
     {"values": [1, 2], "window": 2, "method": "exponential"}),
    ("word-diff", {"old": "a", "new": "b", "unit": "characters"},
     {"old": "a", "new": "b", "unit": "character"}),
    ("geo-distance", {**PLACES, "model": "haversine"}, {**PLACES, "model": "sphere"}),
    ("csv-filter", {"csv": CSV, "where": [{"column": "price", "op": "==", "value": 3}]},
     {"csv": CSV, "where": [{"column": "price", "value": 3}]}),
    ("csv-filter",
     {"csv": CSV, "filters": [{"field": "price", "operator": "gt", "value": 5}], "match": "AND"},
     {"csv": CSV, "where": [OVER_FIVE]}),
    ("csv-group", {"csv": CSV, "aggregates": [{**SUM, "function": "avg"}]},
     {"csv": CSV, "aggregates": [{**SUM, "function": "mean"}]}),
    ("csv-sort", {"csv": CSV, "by": [{"column": "price", "order": "DESC"}]},
     {"csv": CSV, "by": [{"column": "price", "descending": True}]}),
    ("json-to-csv", {"rows": [{"a": 1, "b": 2}], "delimiter": "\\t"},
     {"rows": [{"a": 1, "b": 2}], "delimiter": "\t"}),
    ("phone-validate", {"phone": "201 555 0123", "country": "USA"},
     {"number": "201 555 0123", "region": "US"}),
    # A field by another name, or one level out.
    ("hash", {"text": "a", "algorithm": "md5"}, {"text": "a", "algo": "md5"}),
    ("hash", {"input": "a"}, {"text": "a"}),
    ("base64-decode", {"text": "YQ=="}, {"encoded": "YQ=="}),
    ("calculate", {"expr": "1+1"}, {"expression": "1+1"}),
    ("explain-cron", {"cron": "0 9 * * 1"}, {"expression": "0 9 * * 1"}),
    ("parse-date", {"date": "2026-03-05", "tz": "UTC"}, {"text": "2026-03-05"}),
    ("date-difference", {"start_date": WEEK["start"], "endDate": WEEK["end"]}, WEEK),
    ("date-difference", {"from": WEEK["start"], "to": WEEK["end"]}, WEEK),
    ("age", {"birthdate": "2000-01-01", "as_of": "2026-01-01"}, {"born": "2000-01-01", "on": "2026-01-01"}),
    ("timezone-convert", {"datetime": MEETING["time"], "from_tz": "Asia/Tokyo", "to_timezone": "UTC"},
     {**MEETING, "to": ["UTC"]}),
    ("unit-convert", {"amount": 1, "from_unit": "km", "to_unit": "m"}, {"value": 1, "from": "km", "to": "m"}),
    ("geohash-encode", {"latitude": 1, "lng": 2}, {"lat": 1, "lon": 2}),
    ("text-diff", {"text1": "a", "text2": "b"}, {"old": "a", "new": "b"}),
    ("json-validate", {"json": "[1]"}, {"text": "[1]"}),
    ("json-query", {"json": [1], "query": "$[0]"}, {"data": [1], "path": "$[0]"}),
    ("yaml-to-json", {"text": "a: 1"}, {"yaml": "a: 1"}),
    ("color-contrast", {"fg": "red", "bg": "white"}, {"foreground": "red", "background": "white"}),
    ("csv-to-json", {"data": "a;b,c\n1;2,3", "delimiter": ";"},
     {"csv": "a;b,c\n1;2,3", "layout": {"delimiter": ";"}}),
    ("csv-to-json", {"csv": CSV, "has_header": "false"}, {"csv": CSV, "layout": {"header": False}}),
    ("csv-to-json", {"base64": "YQox"}, {"csv": "a\n1"}),
    ("csv-filter", {"csv": CSV, **OVER_FIVE}, {"csv": CSV, "where": [OVER_FIVE]}),
    ("csv-sort", {"csv": CSV, "column": "price", "descending": True},
     {"csv": CSV, "by": [{"column": "price", "descending": True}]}),
    ("csv-sort", {"csv": CSV, "by": "price", "order": "desc"},
     {"csv": CSV, "by": [{"column": "price", "descending": True}]}),
    ("csv-group", {"csv": CSV, "group_by": "city", "aggregations": SUM},
     {"csv": CSV, "by": ["city"], "aggregates": [SUM]}),
    # A code fence.
    ("csv-to-json", {"csv": fenced("csv", "a,b\n1,2")}, {"csv": "a,b\n1,2"}),
    ("csv-to-json", {"csv": "\n~~~\r\na,b\r\n1,2\r\n~~~\r\n"}, {"csv": "a,b\n1,2"}),
    ("json-format", {"text": fenced("json", '{"a": "```"}')}, {"text": '{"a": "```"}'}),
    ("jsonl-to-json", {"text": fenced("", "1\n2")}, {"text": "1\n2"}),
    ("yaml-to-json", {"yaml": fenced("yaml", "a: 1")}, {"yaml": "a: 1"}),
    ("toml-to-json", {"toml": fenced("toml", "a = 1")}, {"toml": "a = 1"}),
    ("xml-to-json", {"xml": fenced("xml", "<a>1</a>")}, {"xml": "<a>1</a>"}),
    ("html-to-text", {"html": fenced("html", "<p>a</p>")}, {"html": "<p>a</p>"}),
    ("calculate", {"expression": "`2 + 2`"}, {"expression": "4"}),
    ("explain-cron", {"expression": fenced("cron", "0 9 * * 1")}, {"expression": "0 9 * * 1"}),
    ("patch-apply", {"text": "a\n", "diff": fenced("diff", "@@ -1 +1 @@\n-a\n+b")},
     {"text": "a\n", "patch": "@@ -1 +1 @@\n-a\n+b\n"}),
]  # fmt: skip


@pytest.mark.parametrize(("slug", "given", "strict"), ALIKE, ids=[case[0] for case in ALIKE])
def test_input_with_one_meaning_answers_as_its_strict_form_does(slug, given, strict):
    output = run(slug, **given)
    assert output == run(slug, **strict)
    assert not output.get("warnings")


# A tool, an input, a part of its output, that part's value, and words of the warning.
WARNED = [
    ("round-number", {"value": "1,000"}, "result", 1000, "read as 1000. In some countries it means 1.000"),
    ("round-number", {"value": "1.500 €"}, "result", 2, "read as 1.500. In some countries it means 1500"),
    ("summary-statistics", {"values": ["5%", "15%"]}, "mean", 10, "read as 5, and not as 0.05"),
    ("summary-statistics", {"values": ["$5", "€6"]}, "sum", 11, "no exchange rate"),
    ("summary-statistics", {"values": ["1.500", "1.234,5"]}, "sum", 1236, "may be 1500"),
    ("summary-statistics", {"values": "1,000,2,000"}, "count", 4, "none as marking thousands"),
    ("normal-distribution", {"probability": 50}, "x", 0, "read as 50%"),
    ("json-to-csv", {"rows": {"users": [{"a": 1}, {"a": 2}]}}, "rows", 1, "one item"),
    ("list-compare", {"a": "x, y", "b": ["x"]}, "only_in_a", ["x, y"], "one item"),
    ("json-query", {"data": '{"a":1}', "path": "$.a"}, "values", [1],
     "Send the object or list itself, not text"),
    ("json-flatten", {"data": fenced("json", '{"a": {"b": 1}}')}, "data", {"a.b": 1}, "JSON text"),
    ("json-to-csv", {"rows": '[{"a": 1}]'}, "csv", "a\r\n1\r\n", "JSON text"),
    ("json-to-toml", {"data": '{"a": 1}'}, "toml", "a = 1\n", "JSON text"),
    ("summary-statistics", {"values": '[1, "2"]'}, "sum", 3, "JSON text"),
    ("template-fill", {"template": "{{a}}", "variables": '{"a": 1}'}, "text", "1", "JSON text"),
    ("json-schema-validate", {"data": 1, "schema": '{"type": "string"}'}, "valid", False, "JSON text"),
    ("json-format", {"text": {"a": 1}, "indent": 0}, "text", '{"a":1}', "Send JSON text"),
    ("json-canonicalize", {"data": [1.50]}, "text", "[1.5]", "Send JSON text"),
    ("json-validate", {"text": fenced("json", "{}")}, "valid", False, "code fence"),
    ("xml-validate", {"xml": fenced("xml", "<a/>")}, "valid", False, "code fence"),
]  # fmt: skip


@pytest.mark.parametrize(
    ("slug", "given", "path", "value", "words"), WARNED, ids=[case[0] for case in WARNED]
)
def test_mend_that_chooses_a_reading_says_so(slug, given, path, value, words):
    output = run(slug, **given)
    assert part(output, path) == value
    assert words in output["warnings"][0]


@pytest.mark.parametrize(
    ("slug", "given", "words"),
    [
        ("hash", {"text": "a", "algo": "sha3"}, 'algo: it must be one of "md5", "sha1"'),
        ("hash", {"file": "a.txt"}, "file: there is no such field. The fields are text (required), algo."),
        ("hash", {"text": "a", "algo": "md5", "algorithm": "sha1"}, "algorithm: there is no such field"),
        ("hash", {"input": "a", "data": "b"}, "no such field"),
        ("hash", {"text": "a", "": 1}, '"": there is no such field'),
        ("hash", {}, "text: it is required. The text to hash"),
        ("hash", {"text": None}, "text: it must be text, and is null"),
        ("hash", {"text": {"a": 1}}, "it must be text, and is an object"),
        ("html-to-text", {"url": "https://example.com"}, "url: there is no such field"),
        ("geo-destination", {"lat": 0, "lon": 0, "bearing": 0, "miles": 1}, "kilometers (required)"),
        ("loan-amortization", {"principal": 1, "rate": 5, "years": 30}, "years: there is no such field"),
        ("totp", {"secret": SECRET, "time": 1700000000000},
         "at most 100000000000), and is 1700000000000. The moment, in Unix seconds"),
        ("round-number", {"value": "1,5"}, 'it must be a number, and is "1,5"'),
        ("round-number", {"value": "5k"}, "it must be a number"),
        ("round-number", {"value": True}, "it must be a number"),
        ("check-prime", {"number": "7.5"}, "a whole number"),
        ("summary-statistics", {"values": "100,200,300"}, "it must be a list"),
        ("summary-statistics", {"values": "1 200, 1 300"}, "it must be a list"),
        ("summary-statistics", {"values": "1;2,5"}, 'and is "2,5"'),
        ("text-wrap", {"text": "a", "prefix": True}, "and is true"),
        ("csv-to-json", {"csv": "a", "header": "none"}, "true or false"),
        ("hash", {"url": "https://example.com"}, "url: there is no such field"),
        ("qr-code", {"url": "a", "text": "b"}, "url: there is no such field"),
        ("yaml-to-json", {"yaml": {"a": 1}}, "yaml: it must be text"),
        ("summary-statistics", {"values": [1, None]}, "values.1: it must be a number"),
        ("summary-statistics", {"values": ["1"] * 30_000}, "So large an input is not mended"),
        ("json-query", {"data": f"[{'1,' * 300_000}1]", "path": "$"}, "So large an input is not mended"),
        ("csv-filter", {"csv": CSV, "where": "price > 5"},
         "where.0: it must be an object with column (required), op, value"),
        ("csv-filter", {"csv": CSV, "where": [{**OVER_FIVE, "op": "like"}]},
         'where.0.op: it must be one of "=", "!="'),
        ("csv-sort", {"csv": CSV, "by": {"column": "price", "order": 1}}, "true or false"),
        ("totp-verify", {"secret": SECRET, "code": "1", "period": 10}, "period: there is no such field"),
        ("csv-to-json", {"csv": ["a", "1"]}, "it must be text or an object with base64"),
        ("json-query", {"data": "{'a': 1}", "path": "$.a"}, "itself, not text"),
        ("regex-find", {"pattern": "a", "text": "a", "flags": "z"}, "Any of i (ignore case)"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)  # fmt: skip
def test_refusal_names_the_fields_or_choices_and_gives_the_example(slug, given, words):
    message = refusal(slug, **given)
    assert words in message
    assert message.endswith(f"Example: {jsontext.dumps(tools.find(slug).example)}")


def test_switch_is_read_as_a_switch_and_a_tool_has_names_of_its_own():
    long, day = {"text": "hello world", "length": 8}, {"date": "2026-01-02", "days": 1}
    for slug, given, strict in [
        ("text-truncate", {**long, "ellipsis": True}, long),
        ("text-truncate", {**long, "ellipsis": False}, {**long, "ellipsis": ""}),
        ("add-business-days", {**day, "weekend": "none"}, {**day, "weekend": []}),
        ("csv-sort", {"csv": CSV, "by": "price", "ascending": False},
         {"csv": CSV, "by": [{"column": "price", "descending": True}]}),
        ("text-find", {"text": "Aa", "search": "a", "case_sensitive": False},
         {"text": "Aa", "search": "a", "ignore_case": True}),
        ("qr-code", {"url": "a", "error_correction": "high"}, {"text": "a", "error_correction": "H"}),
    ]:  # fmt: skip
        assert run(slug, **given) == run(slug, **strict)
    for symbols in (False, "none"):
        assert run("password-generate", length=100, symbols=symbols)["passwords"][0].isalnum()


def test_no_refusal_shows_a_pattern():
    patterned = [
        (tool, name, pattern)
        for tool in EVERY
        for name, schema in tool.input_schema["properties"].items()
        for option in schema.get("anyOf", [schema])
        if (pattern := option.get("pattern")) and not tool.executor
    ]
    assert len(patterned) > 10
    for tool, name, pattern in patterned:
        message = refusal(tool.slug, **{**tool.example, name: "é\né"})
        assert pattern not in message
        assert tool.input_schema["properties"][name]["description"] in message


def test_what_fits_is_left_as_it_is_and_any_output_may_have_warnings():
    for tool in EVERY:
        mended = mending.mended(tool.slug, jsontext.dumps(tool.input_schema), tool.example, tool.example)
        assert (mended.value is tool.example, mended.warnings) == (True, ()), tool.slug
    assert all("warnings" in tool.output_schema["properties"] for tool in EVERY if not tool.executor)


def test_fence_stays_where_it_is_part_of_the_text():
    text = fenced("python", "x = 1")
    assert run("hash", text=text)["hex"] == hashlib.sha256(text.encode()).hexdigest()
    assert run("markdown-extract", markdown=text)["code_blocks"][0]["code"] == "x = 1\n"


def test_every_spelling_is_for_a_field_or_choice_that_exists():
    schemas = jsontext.dumps([tool.input_schema for tool in EVERY])
    table = mending._table()
    for slug, own in table["tools"].items():
        assert set(own.values()) <= tools.find(slug).input_schema["properties"].keys()
    names = [
        *table["switches"],
        *table["opposites"].values(),
        *table["code"],
        *table["fields"],
        *table["choices"],
        *table["values"],
    ]
    assert [name for name in names if jsontext.dumps(name) not in schemas] == []


@pytest.mark.parametrize(
    "text", ["", ".", "1,5", "1,23,4", "--1", "1 2", "$5%", "nan", "1e9999", "٣", "0x10"]
)
def test_what_is_no_number_is_not_read_as_one(text):
    assert numerals.read(text) is None
