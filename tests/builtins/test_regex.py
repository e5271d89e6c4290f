import string

import pytest

from tests.builtins.javascript import javascript
from tests.support.builtins import refusal, run

TEXT = "Zoë=12; b=; c=3.5 and B=7"


def test_find_agrees_with_javascript():
    pattern = r"(?<key>\p{L}+)=(\d+)?(?!\.)"
    expected = javascript(
        "[...text.matchAll(new RegExp(pattern, 'gu'))].map(m => ({text: m[0], start: m.index,"
        " end: m.index + m[0].length, groups: m.slice(1), named: m.groups}))",
        pattern=pattern,
        text=TEXT,
    )
    assert run("regex-find", pattern=pattern, text=TEXT, flags="gu") == {
        "matches": expected,
        "truncated": False,
    }
    assert run("regex-find", pattern=pattern, text=TEXT, limit=2) == {
        "matches": expected[:2],
        "truncated": True,
    }


def test_replace_and_split_agree_with_javascript():
    replaced, parts = javascript(
        r"[text.replace(/(?<k>b)=(\d)?/gi, '$2:$<k>$$[$&]'), text.split(/(;) | and /)]", text=TEXT
    )
    answer = run("regex-replace", pattern=r"(?<k>b)=(\d)?", text=TEXT, replacement="$2:$<k>$$[$&]", flags="i")
    assert answer == {"text": replaced, "replacements": 2}
    assert run("regex-split", pattern="(;) | and ", text=TEXT)["parts"] == [part or "" for part in parts]


def test_replacement_takes_python_references_or_none():
    given = {"pattern": "(?P<x>a)", "text": "aa", "count": 1}
    assert run("regex-replace", **given, replacement=r"\1\g<x>\n")["text"] == "aa\na"
    assert run("regex-replace", **given, replacement="$5", literal=True)["text"] == "$5a"
    assert "no such group" in refusal("regex-replace", **given, replacement="$5")


def test_escaped_text_matches_itself_in_javascript_and_here():
    text = string.punctuation + " é\n"
    pattern = run("regex-escape", text=text)["pattern"]
    assert javascript("new RegExp(pattern, 'u').exec(text)[0]", pattern=pattern, text=text) == text
    assert run("regex-test", pattern=pattern, texts=[text], whole=True)["all_match"]


def test_whole_match_differs_from_a_search():
    given = {"pattern": r"\d+", "texts": ["12", "12a", "a"]}
    assert run("regex-test", **given)["matches"] == [True, True, False]
    assert run("regex-test", **given, whole=True) == {"matches": [True, False, False], "all_match": False}


def test_grep_numbers_lines_and_merges_context():
    answer = run("grep", pattern="^x", text="a\r\nx1\r\nb\r\nx2\r\nc\r\nd\r\n", context=1)
    assert answer["count"] == 2
    assert [(line["number"], line["matched"]) for line in answer["lines"]] == [
        (n, n in (2, 4)) for n in range(1, 6)
    ]
    assert run("grep", pattern="^x", text="a\nx\n", invert=True)["lines"] == [
        {"number": 1, "text": "a", "matched": True}
    ]


@pytest.mark.parametrize(
    ("pattern", "reason"),
    [
        ("(a|aa)+$", "catastrophic backtracking"),
        ("(?R)", "too costly"),
        ("((a{999}){999}){999}", "counted repeats"),
        ("(a", "missing ) at position 2"),
    ],
)
def test_pathological_or_malformed_pattern_is_refused_by_name(pattern, reason):
    assert reason in refusal("regex-find", pattern=pattern, text="a" * 100 + "!")


def test_output_that_multiplies_past_the_limit_is_refused():
    assert "4 MB" in refusal("regex-replace", pattern="", text="a" * 1000, replacement="b" * 10_000)
    assert "4 MB" in refusal("regex-find", pattern="(?=(a*))", text="a" * 10_000)
