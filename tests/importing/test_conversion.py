"""The kinds of thing that vendors' documents hold."""

import copy
import json
import random

import pytest

from tests.support.tools import ROOT
from toolbooth import jsontext
from toolbooth.catalog import schemas
from toolbooth.importing import documents, openapi, proposals
from toolbooth.importing.choices import Choices, Key
from toolbooth.importing.faults import Fault
from toolbooth.importing.spec_schemas import Unusable

TEXT, NUMBER = {"type": "string"}, {"type": "integer"}
FORM = "application/x-www-form-urlencoded"


def drafts(spec, url=None, **chosen):
    choices = Choices(price_usd="0", **chosen)
    return [proposals.propose(each, choices, None).draft for each in openapi.read(spec, choices, url).offers]


def draft(operation, named=None, *, path="/it", method="put", schemes=None, **chosen):
    components = {"schemas": named or {}, "securitySchemes": schemes or {}}
    spec = {"openapi": "3.0.3", "paths": {path: {method: operation}}, "components": components}
    return drafts(spec, server="https://api.example.com", **chosen)[0]


def taking(schema, kind="application/json", *parameters, required=True, **more):
    body = {"required": required, "content": {kind: {"schema": schema, **more}}}
    return {"requestBody": body, "parameters": list(parameters)}


def to(name):
    return {"$ref": f"#/components/schemas/{name}"}


def fits(made, *inputs):
    schema = schemas.checked(made["input_schema"], "input_schema")
    return [schemas.mismatch(schema, each) is None for each in inputs]


def test_a_server_may_have_variables_be_relative_or_be_an_operations_own():
    regional = {
        "url": "https://{region}.example.com/{v}/",
        "variables": {"region": {"default": "eu"}, "v": {"default": 2}},
    }
    paths = {
        "/a": {"get": {}},
        "/b": {"servers": [{"url": "../v3"}], "get": {}, "put": {"servers": [regional]}},
    }

    made = drafts({"openapi": "3.1.0", "paths": paths}, "https://docs.example.com/specs/api.json")

    assert [each["endpoint_url"] for each in made] == [
        "https://docs.example.com",
        "https://docs.example.com/v3",
        "https://eu.example.com/2",
    ]


def test_slugs_are_unique_and_do_not_move_when_an_operation_is_added():
    paths = {
        "/a": {"get": {"operationId": "list"}},
        "/b": {"get": {"operationId": "list"}},
        "/猫": {"post": {"operationId": "猫"}},
    }
    more = {"/a": paths["/a"], "/c": paths["/b"], **paths}

    first, second = (
        {
            each["rest"]["path"]: each["slug"]
            for each in drafts({"openapi": "3.1.0", "paths": given}, "https://example.com")
        }
        for given in (paths, more)
    )

    assert (first["/a"], len(set(second.values()))) == ("list", 4)
    assert first.items() < second.items()


def test_of_fields_with_one_name_the_bodys_keeps_it_and_fixing_it_fixes_all():
    operation = taking(
        {"properties": {"id": TEXT}}, "application/json", {"name": "id", "in": "query", "schema": TEXT}
    )

    made, fixed = draft(operation, path="/{id}"), draft(operation, path="/{id}", fixed={"id": "7"})

    assert list(made["input_schema"]["properties"]) == ["path_id", "query_id", "id"]
    assert (fixed["fixed"], fixed["input_schema"]["properties"]) == (
        dict.fromkeys(["path_id", "query_id", "id"], "7"),
        {},
    )


def test_all_of_is_merged_less_what_is_read_only():
    base = {"type": "object", "properties": {"id": {**to("Id")}, "note": {**TEXT, "nullable": True}}}
    named = {"Id": {**NUMBER, "readOnly": True}, "Base": base}

    made = draft(
        taking({"allOf": [to("Base"), {"properties": {"n": NUMBER}, "required": ["id", "n"]}]}), named
    )

    assert made["input_schema"] == {
        "type": "object",
        "properties": {"note": {"type": ["string", "null"]}, "n": NUMBER},
        "required": ["n"],
    }


def test_closed_alternatives_stay_flat_beside_a_parameter():
    options = [
        {"properties": {name: TEXT}, "required": [name], "additionalProperties": False} for name in "ab"
    ]

    made = draft(taking({"oneOf": options}), path="/{id}")

    assert list(made["input_schema"]["properties"]) == ["id", "a", "b"]
    assert fits(made, {"id": "1", "a": "x"}, {"id": "1", "a": "x", "b": "y"}, {"id": "1"}) == [
        True,
        False,
        False,
    ]


def test_children_that_extend_the_parent_that_lists_them_can_be_checked():
    pet = {
        "properties": {"friend": to("Pet")},
        "oneOf": [to("Cat"), to("Dog")],
        "discriminator": {"propertyName": "k"},
    }
    named = {
        name: {"allOf": [to("Pet"), {"properties": {"k": TEXT}, "required": ["k"]}]}
        for name in ("Cat", "Dog")
    }

    made = draft(taking(to("Pet")), {"Pet": pet, **named})

    assert fits(made, {"k": "Cat", "friend": {"k": "Dog"}}, {"k": "Cat", "friend": {}}) == [True, False]


def test_an_optional_body_is_whole_or_absent():
    made = draft(taking({"properties": {"a": TEXT, "b": TEXT}, "required": ["a"]}, required=False))
    assert (fits(made, {}, {"a": "x"}, {"b": "x"}), made["rest"]["body_required"]) == (
        [True, True, False],
        False,
    )


def test_a_huge_tangled_schema_is_trimmed_and_still_checks_its_top():
    members = {f"m{n}": {"anyOf": [TEXT, to(f"S{n}")], "description": "Words. " * 300} for n in range(40)}
    named = {f"S{n}": {"type": "object", "properties": members, "required": ["m0"]} for n in range(40)}
    answer = {"200": {"content": {"application/json": {"schema": to("S0")}}}}

    made = draft({**taking(to("S0")), "description": "Long. " * 9000, "responses": answer}, named)

    assert fits(made, {"m0": {"m0": "x"}}, {"m0": 1}, {}) == [True, False, False]
    assert (len(made["description"]), len(made["output_schema"]["properties"])) == (10_000, 40)


def test_as_stripe_has_it_a_get_has_an_empty_form_and_a_post_a_nested_one():
    empty = taking({"type": "object", "properties": {}, "additionalProperties": False}, FORM, required=False)
    nested = taking(
        {"properties": {"metadata": {"type": "object"}}},
        FORM,
        encoding={"metadata": {"style": "deepObject", "explode": True}},
    )

    assert draft(empty, method="get")["rest"] == {"method": "GET", "path": "/it"}
    assert draft(nested)["rest"]["fields"] == [
        {"field": "metadata", "place": "body", "style": "deepObject", "explode": True}
    ]


def test_swagger_2_as_kubernetes_and_slack_have_it():
    body = {"name": "body", "in": "body", "required": True, "schema": {"$ref": "#/definitions/Pod"}}
    patches = ["application/json-patch+json", "application/merge-patch+json"]
    form = [
        {"name": "ids", "in": "formData", "type": "array", "items": TEXT},
        {"name": "token", "in": "header", **TEXT},
    ]
    item = {
        "put": {"parameters": [body]},
        "patch": {"parameters": [body], "consumes": patches},
        "post": {"parameters": form},
    }
    spec = {
        "swagger": 2.0,
        "host": "example.com",
        "basePath": "/api",
        "schemes": ["http", "https"],
        "consumes": ["*/*"],
    }
    spec |= {"paths": {"/pods": item}, "definitions": {"Pod": {"properties": {"kind": TEXT}}}}

    put, patch, post = drafts(spec, fixed={"token": None})

    assert [each["rest"]["body_type"] for each in (put, patch, post)] == [
        "application/json",
        patches[1],
        FORM,
    ]
    assert (put["endpoint_url"], put["input_schema"]["properties"]) == (
        "https://example.com/api",
        {"kind": TEXT},
    )
    assert (post["rest"]["fields"][1]["explode"], list(post["input_schema"]["properties"])) == (
        False,
        ["ids"],
    )


SCHEMES = {
    "digest": {"type": "http", "scheme": "digest"},
    "basic": {"type": "http", "scheme": "Basic"},
    "key": {"type": "apiKey", "in": "query", "name": "key"},
    "app": {"type": "apiKey", "in": "cookie", "name": "app"},
}


@pytest.mark.parametrize(
    ("ways", "named", "placed"),
    [
        ([{"digest": []}, {"basic": []}], [None], ["basic"]),
        ([{"key": [], "app": []}, {"basic": []}], [None], ["basic"]),
        ([{"basic": []}, {"key": [], "app": []}], ["app", "key"], ["query", "header"]),
        ([{}, {"key": []}], [None], ["query"]),
        ([{"digest": []}], [None], []),
    ],
)
def test_secrets_go_to_the_first_alternative_that_they_satisfy(ways, named, placed):
    keys = [Key(credential_id="c", scheme=name) for name in named]
    operation = {"security": ways, "parameters": [{"name": "key", "in": "query", "required": True}]}

    made = draft(operation, schemes=SCHEMES, credentials=keys)

    assert [each["type"] for each in made.get("auth", [])] == placed
    assert ("key" in made["input_schema"]["properties"]) == ("query" not in placed)


def test_a_vendors_yaml_is_read_in_spite_of_its_quirks():
    text = """\ufeffopenapi: 3.0.0
servers: [{url: "https://example.com"}]
paths:
  /it:
    get:
      summary: First
      summary: Bell \x07 and \x85 next
      parameters:
        - name: on
          in: query
          schema: {enum: [no, 2030-01-01, =, 012, !!int 5], required: true, minimum: low}
      responses:
        200: {content: {text/csv: {}}}
"""
    [made] = drafts(documents.published(text))

    assert made["name"] == "Bell \ufffd and   next"
    assert made["input_schema"]["properties"] == {"on": {"enum": ["no", "2030-01-01", "=", "012", 5]}}
    assert list(made["output_schema"]["properties"]) == ["content_type", "text"]


def places(node):
    for key in node if isinstance(node, dict) else range(len(node)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from places(node[key])


@pytest.mark.parametrize(
    "name", ["2.0/json/petstore", "3.0/json/petstore", "3.0/json/file-uploads", "3.1/json/train-travel"]
)
def test_a_damaged_document_is_read_or_refused_and_never_crashes(name):
    whole = json.loads((ROOT / f"tests/node_modules/@readme/oas-examples/{name}.json").read_bytes())
    junk = [None, True, 5, "", "x", "\ud800", [], [None], [[]], {}, {"$ref": 1}, {"$ref": "#"}, {"type": {}}]
    chance, made, reasons = random.Random(name), 0, set()
    for _ in range(60):
        spec = copy.deepcopy(whole)
        for node, key in chance.sample(everywhere := list(places(spec)), len(everywhere) // 40):
            node[key] = copy.deepcopy(chance.choice(junk))
        choices = Choices(price_usd="0", credentials=[Key(credential_id="c")] * chance.randint(0, 1))
        try:
            offers = openapi.read(
                documents.published(json.dumps(spec)),
                choices,
                "https://example.com",
                usually=chance.choice(["rest", "provider"]),
            ).offers
        except Fault:
            continue
        for offer in offers:
            try:
                listing = proposals.propose(offer, choices, None).draft
            except Unusable as reason:
                reasons.add(str(reason).encode())
            else:
                made += bool(
                    jsontext.dumps(listing).encode() and schemas.checked(listing["input_schema"], "input")
                )
    assert (made > 30, b"" in reasons) == (True, False)


def test_a_schema_that_grows_too_deep_when_rewritten_is_trimmed():
    schema = TEXT
    for _ in range(18):
        schema = {"nullable": True, "anyOf": [schema, NUMBER]}
    made = draft(taking(schema))
    assert jsontext.read(jsontext.dumps(made).encode(), "It").value == made


def test_what_aliases_nest_without_end_spoils_only_its_operation():
    chain = "".join(f"x-{n}: &a{n + 1} {'[' * 60}*a{n}{']' * 60}\n" for n in range(170))
    body = "{requestBody: {content: {application/json: {schema: {default: *a170}}}}}"
    spec = documents.published(f"openapi: 3.1.0\nx: &a0 1\n{chain}paths: {{/a: {{post: {body}}}}}")
    with pytest.raises(Unusable, match="nested too deeply"):
        drafts(spec, server="https://example.com")


@pytest.mark.parametrize("long", ["{}", "{{? {} : 1}}"])
def test_an_alias_counts_for_the_length_of_its_text(long):
    with pytest.raises(Fault, match="too large"):
        documents.published(f"a: &a {long.format('x' * 100_000)}\nb: [{'*a, ' * 1000}]")


@pytest.mark.parametrize(
    "server",
    [
        {"url": "https://" + "{" * 3000},
        {"url": "https://" + "{a}" * 600, "variables": {"a": {"default": "a" * 9}}},
    ],
)
def test_a_servers_url_is_bounded(server):
    with pytest.raises(Unusable, match="longer than"):
        drafts({"openapi": "3.1.0", "servers": [server], "paths": {"/a": {"get": {}}}})


def test_a_price_is_not_written_out_whatever_its_exponent():
    with pytest.raises(Unusable, match="its price"):
        draft(jsontext.loads('{"x-toolbooth-price-usd": 1e99999999999999999}'))
