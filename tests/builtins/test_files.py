"""Every format reads the same however the file was saved."""

from base64 import b64encode

import pytest

from tests.support.builtins import refusal, run

SAMPLES = {
    "csv": ("csv-to-json", "csv", "name,n\nZoë €,1\n", "rows", [{"name": "Zoë €", "n": "1"}]),
    "json": ("json-canonicalize", "text", '{\n"name": "Zoë €"\n}\n', "text", '{"name":"Zoë €"}'),
    "jsonl": ("jsonl-to-json", "text", '"Zoë €"\n2\n', "values", ["Zoë €", 2]),
    "yaml": ("yaml-to-json", "yaml", "name: Zoë €\nn: 1\n", "data", {"name": "Zoë €", "n": 1}),
    "toml": ("toml-to-json", "toml", 'name = "Zoë €"\nn = 1\n', "data", {"name": "Zoë €", "n": 1}),
    "xml": ("xml-to-json", "xml", "<a>\n<b>Zoë €</b>\n</a>\n", "data", {"a": {"b": "Zoë €"}}),
    "html": ("html-to-text", "html", "<p>Zoë\n€</p>\n", "text", "Zoë €"),
}


def file(data, **more):
    return {"base64": b64encode(data).decode(), **more}


FORMS = {
    "bom": lambda text: f"\ufeff{text}",
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "blank lines": lambda text: "\n" + text.replace("\n", "\n\n"),
    "no final newline": str.rstrip,
    "utf-8 with bom": lambda text: file(text.encode("utf-8-sig")),
    "utf-16": lambda text: file(text.encode("utf-16")),
    "utf-16 without bom": lambda text: file(text.encode("utf-16-be")),
    "bom against charset": lambda text: file(text.encode("utf-16"), charset="latin-1"),
    "code page": lambda text: file(text.encode("cp1252"), charset="windows-1252"),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("sample", SAMPLES)
def test_saved_form_reads_the_same(sample, form):
    slug, parameter, text, member, expected = SAMPLES[sample]
    assert run(slug, **{parameter: FORMS[form](text)})[member] == expected


@pytest.mark.parametrize(
    ("declared", "actual", "text"),
    [
        ("ISO-8859-1", "latin-1", "Zoë"),
        ("ISO-8859-1", "cp1252", "5 €"),
        ("Shift_JIS", "shift_jis", "日本語"),
        ("UTF-16", "utf-16", "Zoë"),
        ("utf-16", "utf-8", "Zoë"),
    ],
)
def test_xml_that_names_another_encoding_reads_as_text_and_as_bytes(declared, actual, text):
    xml = f'<?xml version="1.0" encoding="{declared}"?><a>{text}</a>'
    assert run("xml-to-json", xml=xml)["data"] == {"a": text}
    assert run("xml-to-json", xml=file(xml.encode(actual)))["data"] == {"a": text}


def test_html_is_decoded_by_its_meta_tag():
    page = '<meta charset="windows-1251"><p>Привет'
    assert run("html-to-text", html=file(page.encode("cp1251")))["text"] == "Привет"
    assert run("html-to-text", html=page)["text"] == "Привет"


def test_declaration_that_the_bytes_contradict_is_refused():
    xml = '<?xml version="1.0" encoding="ISO-8859-1"?><a>Zoë</a>'
    assert "look like UTF-8" in refusal("xml-to-json", xml=file(xml.encode()))


@pytest.mark.parametrize(
    ("given", "reason"),
    [
        (file("a\nZoë".encode("cp1252")), "on line 2, is not valid UTF-8. Give the file's charset"),
        (file(b"a", charset="hex"), 'charset "hex" is not known'),
        (file(b"a", charset="punycode"), 'charset "punycode" is not known'),
        ({"base64": "a!"}, "not valid Base64"),
        ("a\0,\0b\0", "NUL"),
    ],
)
def test_undecodable_file_is_refused_and_not_guessed_at(given, reason):
    assert reason in refusal("csv-to-json", csv=given)


@pytest.mark.parametrize(
    ("slug", "given", "limit"),
    [
        ("json-validate", {"text": "[" * 65 + "]" * 65}, "64 levels"),
        ("json-validate", {"text": "1e1001"}, "1000 digits"),
        ("toml-validate", {"toml": "a = " + "[" * 65 + "]" * 65}, "64 levels"),
        ("toml-validate", {"toml": "a = 1e1001"}, "1000 digits"),
        ("xml-validate", {"xml": "<a>" * 300 + "</a>" * 300}, "256 levels"),
    ],
)
def test_valid_file_past_a_limit_of_ours_is_refused_and_not_called_invalid(slug, given, limit):
    assert limit in refusal(slug, **given)
