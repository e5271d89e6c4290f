import random
from decimal import Decimal

import pytest

from tests.builtins.javascript import javascript
from tests.support.builtins import refusal, run

FAMILY = "👨\u200d👩\u200d👧"


def test_counts_agree_with_javascript():
    text = f"It's 3.14, Zoe\u0308 {FAMILY} 🇳🇴\r\n\r\nनमस्ते again\n"
    expected = javascript(
        "{characters: [...new Intl.Segmenter().segment(text)].length, code_points: [...text].length,"
        " utf16_units: text.length, utf8_bytes: Buffer.byteLength(text), words: [...new Intl.Segmenter("
        "'en', {granularity: 'word'}).segment(text)].filter(each => each.isWordLike).length}",
        text=text,
    )
    assert run("text-count", text=text) == {**expected, "lines": 3, "paragraphs": 2}


def test_occurrences_are_counted_past_the_listed_ones():
    answer = run(
        "text-find", text="a.b\r\nA.B a.bc\raxb a.b", search="a.b", ignore_case=True, whole_word=True, limit=2
    )
    positions = [{"index": 0, "line": 1, "column": 1}, {"index": 5, "line": 2, "column": 1}]
    assert answer == {"count": 3, "positions": positions}


@pytest.mark.parametrize(
    ("text", "style", "expected"),
    [
        ("XMLHttpRequest\nuserIDs", "snake", "xml_http_request\nuser_ids"),
        ("--foo-bar--", "camel", "fooBar"),
        ("élan_vital 2", "pascal", "ÉlanVital2"),
        ("utf8Decode", "constant", "UTF8_DECODE"),
        ("__FOO_BAR__", "kebab", "foo-bar"),
        ("it's a DOG, no?", "title", "It's A Dog, No?"),
        ("straße", "upper", "STRASSE"),
    ],
)
def test_case_styles(text, style, expected):
    assert run("text-case", text=text, style=style)["text"] == expected


def test_slug_drops_latin_accents_and_keeps_other_scripts():
    assert run("slugify", text="Łódź & Straße: What's Ærø?")["slug"] == "lodz-strasse-whats-aero"
    assert run("slugify", text="Мой がっこう")["slug"] == "мой-がっこう"
    assert run("slugify", text="one two three", max_length=9)["slug"] == "one-two"
    assert "no letter" in refusal("slugify", text="?!")


def test_wrapping_keeps_long_words_and_paragraphs():
    answer = run("text-wrap", text="aa bb\ncc dd\n\nlong-long-word e", width=10, prefix="> ", reflow=True)
    assert answer["text"] == "> aa bb cc\n> dd\n\n> long-long-word\n> e"


@pytest.mark.parametrize(
    ("text", "given", "expected"),
    [
        ("The quick brown fox", {"length": 12}, "The quick…"),
        ("The quick brown fox", {"length": 12, "whole_words": False}, "The quick b…"),
        (FAMILY * 3, {"length": 2}, f"{FAMILY}…"),
        (FAMILY * 3, {"length": 3}, FAMILY * 3),
        ("ééé", {"length": 5, "unit": "utf8_bytes", "ellipsis": ""}, "éé"),
    ],
)
def test_truncation_fits_and_never_splits_a_character(text, given, expected):
    assert run("text-truncate", text=text, **given) == {"text": expected, "truncated": text != expected}


def test_ellipsis_that_cannot_fit_is_refused():
    assert "ellipsis" in refusal("text-truncate", text="abcd", length=2, ellipsis="...")


def test_natural_order_agrees_with_javascript():
    text = "v1.10\nV1.9\nv10\nv2\n3"
    expected = javascript(
        r"text.split('\n').sort(new Intl.Collator('en', {numeric: true}).compare)", text=text
    )
    assert run("sort-lines", text=text, order="natural", ignore_case=True)["text"].split("\n") == expected


def test_numeric_order_refuses_a_number_that_it_would_misread():
    assert (
        run("sort-lines", text="10 a\n-2\n9.5\n", order="numeric", descending=True)["text"]
        == "10 a\n9.5\n-2\n"
    )
    assert '"1,200"' in refusal("sort-lines", text="5\n1,200", order="numeric")


def test_first_of_each_duplicate_line_stays():
    answer = run("dedupe-lines", text="b\r\nA\r\n a\r\nb\r\nb", ignore_case=True, trim=True)
    assert answer == {"text": "b\nA", "removed": 3, "duplicates": {"b": 3, "A": 2}}


def test_phrases_are_counted_without_stop_words():
    answer = run("word-frequency", text="To be, or not to be", phrase_length=2, exclude=["OR"])
    assert answer["terms"] == [{"term": "to be", "count": 2}, {"term": "not to", "count": 1}]


def test_chunks_cover_the_text_within_their_size_and_overlap():
    dice = random.Random(1)
    for _ in range(100):
        text = "".join(dice.choices(["word", " ", ". ", "\n", "\n\n", "x" * 30, "e\u0301" * 9], k=40))
        size = dice.randint(10, 60)
        overlap, covered, last_start = dice.randrange((size + 1) // 2), 0, -1
        for chunk in run("text-chunk", text=text, size=size, overlap=overlap)["chunks"]:
            assert chunk["text"] == text[chunk["start"] : chunk["end"]]
            assert len(chunk["text"]) <= size
            assert max(covered - overlap, last_start + 1) <= chunk["start"] <= covered
            covered, last_start = chunk["end"], chunk["start"]
        assert covered == len(text)


def test_chunk_ends_at_a_paragraph_before_a_later_sentence():
    chunks = run("text-chunk", text="One two three.\n\nGo. Four five", size=24)["chunks"]
    assert [chunk["text"] for chunk in chunks] == ["One two three.\n\n", "Go. Four five"]
    assert "half" in refusal("text-chunk", text="a", size=10, overlap=5)


def test_addresses_are_extracted_without_the_punctuation_around_them():
    text = (
        "See [x](https://example.com/a_(b)#top), www.example.org. Mail <a.b+c@mail.example.com>, @ada! "
        "Hosts 192.0.2.1. Not 192.0.2.256 or 1.2.3.4.5. #tea #1 #tea"
    )
    assert run("text-extract", text=text) == {
        "urls": ["https://example.com/a_(b)#top", "www.example.org"],
        "emails": ["a.b+c@mail.example.com"],
        "ipv4": ["192.0.2.1"],
        "hashtags": ["#tea"],
        "mentions": ["@ada"],
    }


def test_template_is_filled_once_and_from_data_alone():
    values = {"a": {"b": [Decimal("1.50")]}, "t": "{{a}}"}
    answer = run("template-fill", template="{{ a.b[0] }} {{t}} {{t.upper}}", values=values, on_missing="keep")
    assert answer == {"text": "1.50 {{a}} {{t.upper}}", "missing": ["t.upper"]}
    assert '"a.c"' in refusal("template-fill", template="{{a.c}}", values=values)
    assert "4 MB" in refusal("template-fill", template="{{a}}" * 100, values={"a": "x" * 100_000})
