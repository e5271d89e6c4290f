"""Amounts, secrets and JSON as people type them. One table tests the core's reader and the page's."""

import hmac
import json
import re
import subprocess
import time
from typing import get_args

import pytest
from pydantic import BaseModel

import toolbooth_provider
from tests.support.clients import PASSWORD, Client, User, expect, unique
from tests.support.providers import Provider
from tests.support.rpc import use
from tests.support.steps import call
from tests.support.tools import ROOT, node
from toolbooth import jsontext, money, validation
from toolbooth.accounts import accounts, passwords
from toolbooth.catalog import schemas
from toolbooth.errors import Invalid
from toolbooth.vault import credentials
from toolbooth.web import runtime, wire
from toolbooth.workflows import smart_webhooks
from toolbooth_cli import openapi

COMMA, NO_AMOUNT = "has a comma", "must be dollars"
AMOUNTS = {
    **dict.fromkeys(["5", "$5", "5 USD", "5usd", "USD 5", "US$5", "$ 5", "5$", "$5.00 USD", "5."], "5.00"),
    **dict.fromkeys([" 5\r\n", "5\u00a0USD", "005", "5.0000000000"], "5.00"),
    **dict.fromkeys([".5", "$.50", "0.5"], "0.50"),
    "1,000.50": "1000.50",
    "$1,234,567": "1234567.00",
    "999,999,999.999999": "999999999.999999",
    "0": "0.00",
    "1.000": "1.00",
    "0.000001": "0.000001",
    **dict.fromkeys(["5,00", "1,000", "$1,000", "5,00 USD", "1.000,50", ",5", "5,", "1,000."], COMMA),
    **dict.fromkeys(["1,00.50", "0,500.00", "1000,000.00", "1,00,000.00"], COMMA),
    **dict.fromkeys(["", ".", "$", "USD", "-5", "$-5", "-$5", "(5)", "5 EUR", "€5", "5¢", "5k"], NO_AMOUNT),
    **dict.fromkeys(
        ["1e3", "1 000", "1.2.3", "0.0000001", "1000000000", "1,000,000,000", "\u0665"], NO_AMOUNT
    ),
}
SLIPS = {
    '{"a": 1,}': "a trailing comma at line 1, column 8",
    '{"a": [1,\r\n  2,\r\n]}': "a trailing comma at line 2, column 4",
    '{"a": 1},\n': "a trailing comma at line 1, column 9",
    '{"url": "https://x/,}", // why\n"b": 2}': "a comment at line 1, column 25",
    '/* top */ {"a": 1}': "a comment at line 1, column 1",
    '{"a": 1}\n# done': "a comment at line 2, column 1",
    '```json\n{"a": 1}\n```': "a code fence (```) at line 1, column 1",
    'Here it is:\n```\n{"a": 1}\n```': "a code fence (```) at line 2, column 1",
    '{"a": 1}\n```': "a code fence (```) at line 2, column 1",
    **dict.fromkeys(["https://example.com", '{"a": #fff}', '{"a": "one\n```\n// two"}', '{"a" 1}', "]"]),
}
TRIMMED = "ended in a line break, which was left out."


@pytest.fixture(scope="module")
def owner(stack, admin):
    return User(stack.url)


@pytest.fixture(scope="module")
def in_the_page():
    lib = (ROOT / "functions/dashboard/static/lib").as_uri()
    script = f"""
        import {{ readAmount }} from "{lib}/amounts.js";
        import {{ slipIn }} from "{lib}/json.js";
        const [amounts, texts] = JSON.parse(process.argv[1]);
        const read = amounts.map(readAmount).map(({{ micros, fault }}) => fault ?? Number(micros));
        console.log(JSON.stringify([read, texts.map(slipIn)]));
    """
    command = [node(), "--no-warnings", "--input-type=module", "--eval", script]
    amounts, slips = json.loads(subprocess.check_output([*command, json.dumps([[*AMOUNTS], [*SLIPS]])]))
    return dict(zip(AMOUNTS, amounts, strict=True)), dict(zip(SLIPS, slips, strict=True))


def test_core_and_page_read_each_amount_alike(in_the_page):
    for text, wanted in AMOUNTS.items():
        try:
            read = money.parse_usd(text)
            assert money.format_usd(read) == wanted, text
        except ValueError as error:
            read = str(error)
            assert read.startswith(wanted), text
        assert in_the_page[0][text] == read, text


def test_api_takes_amounts_as_written_and_names_a_doubtful_comma(owner):
    caps = {"call": ".5", "hour": "$5", "day": "5 USD", "week": "1,000.50", "month": 2000}
    made = expect(owner.post("/api/budgets", {"name": "b", "caps_usd": caps}), 201)
    assert ([*made["budget"]["caps_usd"].values()], [*made]) == (
        ["0.50", "5.00", "5.00", "1000.50", "2000.00"],
        ["budget"],
    )
    refused = expect(owner.post("/api/budgets", {"name": "b", "caps_usd": {"day": "1,000"}}), 400)
    assert refused["error"].startswith("caps_usd.day has a comma")

    spec = {"openapi": "3.1.0", "servers": [{"url": owner.url}], "paths": {"/a": {"get": {}}}}
    plan = expect(owner.post("/api/imports", {"document": json.dumps(spec), "price_usd": "$.01"}), 200)
    assert plan["tools"][0]["draft"]["price_credits_per_call"] == 100


def test_core_and_page_name_each_slip_in_json_alike(in_the_page):
    for text, slip in SLIPS.items():
        with pytest.raises(Invalid) as refusal:
            jsontext.read(text.encode(), "It")
        said = refusal.value.message.removeprefix("It is not valid JSON: ").removesuffix(".")
        wanted = slip and f"it has {slip}"
        assert (said if said.startswith("it has") else None, in_the_page[1][text]) == (wanted, wanted), text


def test_slip_is_named_in_a_body_a_models_input_a_document_and_a_secret(owner):
    fenced, server = '```json\n{"text": "a"}\n```', Client(f"{owner.url}/mcp")
    assert "trailing comma" in expect(owner.post("/api/budgets", data='{"name": "b",}'), 400)["error"]
    assert "code fence" in str(use(server, "invoke_tool", {"tool": "hash", "input": fenced}))
    assert "code fence" in expect(owner.post("/api/imports", {"document": fenced}), 400)["error"]
    assert "comment" in expect(owner.post("/api/imports", {"document": '// x\n{"a": 1}'}), 400)["error"]
    form = {"provider": "gmail", "secret": '{"refresh_token": "hush",}'}
    assert expect(owner.post("/api/credentials", form), 400)["error"] == (
        "secret is not valid JSON: it has a trailing comma at line 1, column 25."
    )


@pytest.mark.parametrize("ending", ["\n", "\r", "\r\n"])
def test_secret_is_stored_without_its_line_break_and_the_reply_says_so(owner, ending):
    form = {"origin": "https://api.example.com", "secret": f" hush{ending}"}
    made = expect(owner.post("/api/credentials", form), 201)

    assert made["warnings"] == [f"secret {TRIMMED}"]
    assert credentials.get(owner.id, made["credential"]["id"]).open() == " hush"
    refused = expect(owner.post("/api/credentials", form | {"secret": ending}), 400)
    assert refused["error"] == "secret holds only a line break."


def test_signing_secrets_and_an_oauth_clients_are_treated_alike(owner):
    with Provider() as provider:
        tool = owner.list_tool(provider.url, status="draft")
        changed = expect(owner.patch(tool, {"endpoint_secret": "hush\r"}), 200)
        expect(owner.patch(tool, {"endpoint_secret": "\n"}), 400)  # As "", it would stop the signing.
        expect(owner.post(f"{tool}/test", {}), 200)
    [sent] = provider.received
    for secret in ("hush", "hush\r"):
        assert toolbooth_provider.verify(secret, sent.headers, sent.body).input == {}

    workflow_id = owner.workflow(call("toolbooth/hash"))["id"]
    form = {"slug": unique("hook"), "source": "github", "secret": "hush\n", "workflow_id": workflow_id}
    hook = expect(owner.post("/api/smart-webhooks", form), 201)
    assert smart_webhooks.get(owner.id, form["slug"]).slot.open() == "hush"

    grant = json.dumps({"client_id": "c", "client_secret": "s", "refresh_token": "r\n"})
    saved = expect(owner.post("/api/credentials", {"provider": "gmail", "secret": grant}), 201)
    assert '"refresh_token":"r"' in credentials.get(owner.id, saved["credential"]["id"]).open()

    assert [each["warnings"] for each in (changed, hook, saved)] == [
        [f"{name} {TRIMMED}"] for name in ("endpoint_secret", "secret", "refresh_token")
    ]


def test_kit_still_verifies_a_secret_that_was_stored_with_its_line_break():
    now = str(int(time.time()))
    signature = hmac.new(b"hush\n", f"{now}.1".encode(), "sha256").hexdigest()
    headers = {"X-AgentPatch-Timestamp": now, "X-AgentPatch-Signature": signature}

    assert toolbooth_provider.verify("hush\n", headers, b"1").input == 1
    with pytest.raises(toolbooth_provider.NotAuthentic):
        toolbooth_provider.verify("other\n", headers, b"1")


def test_password_works_with_or_without_its_line_break_and_an_old_one_still_does(anyone):
    user = User(anyone.url, password=f"{PASSWORD}\r")

    def log_in(password):
        return anyone.post("/api/auth/login", {"email": user.email, "password": password})

    assert "warnings" not in expect(log_in(PASSWORD), 200)
    assert expect(log_in(f"{PASSWORD}\r"), 200)["warnings"] == [f"password {TRIMMED}"]
    expect(log_in("another one\r"), 401)
    passwords.replace(accounts.get(user.id), "as 0.1.0 kept it\n")
    expect(log_in("as 0.1.0 kept it\n"), 200)


def fields_of(kind, seen):
    if isinstance(kind, type) and issubclass(kind, BaseModel) and kind not in seen:
        seen.add(kind)
        for name, field in kind.model_fields.items():
            yield name, field
            yield from fields_of(field.annotation, seen)
    for inner in get_args(kind):
        yield from fields_of(inner, seen)


@pytest.fixture(scope="module")
def endpoints():
    return {runtime.load(route.handler) for route in openapi.routes()}


def test_every_field_that_stores_a_secret_is_trimmed_and_can_warn(endpoints):
    found = [
        (name, each.may_warn and wire.TRIMMED in field.metadata)
        for each in endpoints
        for name, field in fields_of(each.parameters.get("body"), set())
        if re.search("(secret|api_key|slack_url|new_password|invite)$", name)
    ]
    assert (len(found) > 15, [name for name, is_ready in found if not is_ready]) == (True, [])


@pytest.mark.usefixtures("endpoints")
def test_every_pattern_of_the_api_and_the_stack_has_words():
    document = (ROOT / "functions/discovery/openapi.json").read_text()
    patterns = set(map(json.loads, re.findall(r'"pattern": (".*")', document)))
    faults = {each: {"type": "string_pattern_mismatch", "ctx": {"pattern": each}} for each in patterns}
    wordless = {each for each, fault in faults.items() if "should be" not in validation.message(fault)}
    # These only describe amounts, which have validators and errors of their own.
    assert {each for each in wordless if r"(\.\d{1,6})?" not in each} == set()

    text = (ROOT / "template.yaml").read_text()
    assert re.findall(r"AllowedPattern: .*\n(?! +ConstraintDescription)", text) == []


def test_errors_say_the_form_in_words(owner):
    refused = expect(owner.post("/api/credentials", {"provider": "Open AI", "secret": "s"}), 400)
    assert refused["error"] == (
        "provider should be lower-case letters, digits, - and _, starting with a letter or digit."
    )
    assert (
        "toolbooth/hash"
        in expect(owner.post("/api/budgets", {"name": "b", "allowed_tools": ["x"]}), 400)["error"]
    )
    tool = owner.list_tool(owner.url, status="draft")
    assert [expect(owner.patch(tool, {"visibility": each}), 400)["error"] for each in ("all", ["a b"])] == [
        "visibility should be 'public' or 'private'.",
        "visibility.0 should be a username: letters, digits, - and _.",
    ]


@pytest.mark.parametrize("pattern", ["^[A-Z]{3}$", "^(?!x)[A-Z]{3}$"], ids=["library's", "our engine's"])
def test_tools_schema_is_not_quoted_by_its_pattern(pattern):
    form = "not in the form that the schema asks for"
    for rule, value, words in [
        ({"pattern": pattern}, "usd", f"a: it is {form}"),
        ({"pattern": pattern, "examples": ["USD"]}, "usd", f'a: it is {form}, such as "USD"'),
        ({"$ref": "#/$defs/code"}, "usd", f"a: it is {form} (A currency's code)"),
        ({"propertyNames": {"pattern": pattern}}, {"usd": 1}, f"a: one of its keys is {form}"),
        ({"not": {"pattern": pattern}}, "USD", "a: it is in a form that the schema forbids"),
    ]:
        shared = {"code": {"pattern": pattern, "description": "A currency's code."}}
        schema = schemas.checked({"properties": {"a": rule}, "$defs": shared}, "schema")
        assert str(schemas.mismatch(schema, {"a": value})) == words
