"""What an import publishes: for whom, at what price, and what a second run changes."""

import json

import pytest

from tests.support.clients import SECRET, expect
from tests.support.mcp_shop import shop

BODY = {"requestBody": {"content": {"application/json": {"schema": {"type": "object"}}}}}
PATHS = {
    "/pets": {
        "get": {"operationId": "listPets", "tags": ["Pets"]},
        "post": {"operationId": "addPet", **BODY},
    },
    "/pets/{id}": {"delete": {"operationId": "removePet", "tags": ["Pets"]}},
}


@pytest.fixture
def run(publish, provider, monkeypatch):
    monkeypatch.setenv("PET_KEY", SECRET)

    def imported(*flags, paths=PATHS, server=provider.url, tty=False, **more):
        spec = {"openapi": "3.0.3", "servers": [{"url": server}], "paths": paths, **more}
        return publish("--openapi", "-", "--status", "draft", *flags, stdin=json.dumps(spec), tty=tty)

    return imported


def by_slug(ran, field):
    return {tool["tool"].partition("/")[2]: tool[field] for tool in ran.json()["tools"]}


def own(seller, slug):
    return expect(seller.get(f"/api/tools/{seller.username}/{slug}"), 200)


def test_only_a_plain_post_with_no_credential_is_public_unasked(run, seller):
    assert by_slug(run("--price", "0.01", "--json"), "visibility") == {
        "list-pets": "private",
        "add-pet": "public",
        "remove-pet": "private",
    }
    classes = [own(seller, slug)["action_class"] for slug in ("list-pets", "add-pet", "remove-pet")]
    assert classes == ["reads", "writes", "destruction"]

    keyed = run("--auth-env", "PET_KEY", "--json")

    assert set(by_slug(keyed, "visibility").values()) == {"private"}
    assert (own(seller, "add-pet")["executor"], own(seller, "add-pet")["price_usd"]) == ("rest", "0.01")


def test_what_was_free_while_private_is_not_opened_without_a_price(run, seller):
    run("--rest", "--method", "get").ok()
    run("--visibility", "public", "--method", "get").failed(1, "it has no price")
    assert (own(seller, "list-pets")["visibility"], own(seller, "list-pets")["price_usd"]) == (
        "private",
        "0.00",
    )


def test_a_second_run_shows_and_applies_only_what_changed(run, seller):
    first = run(
        "--auth-env", "PET_KEY", "--visibility", "public", "--price", "0.01", "--fix", "id=7", tty=True
    )
    assert "[########################] 3 of 3" in first.ok().err
    terms = {"price_credits_per_call": 5, "action_class": "spend", "tasks": ["adopt a pet"]}
    expect(seller.patch(f"/api/tools/{seller.username}/add-pet", terms), 200)
    assert run("--auth-env", "PET_KEY").rows() == run().rows() == []
    changed = {
        "/pets": PATHS["/pets"] | {"get": {"operationId": "listPets", "tags": ["Pets"], "summary": "All"}}
    }

    ran = run(paths=changed | {"/vets": {"get": {}}})

    assert [(row[0].partition("/")[2], row[1], row[4]) for row in ran.rows()] == [
        ("list-pets", "updated", "name, description"),
        ("get-vets", "created", "-"),
    ]
    assert "no longer offered there: remove-pet" in ran.err
    assert own(seller, "add-pet").items() >= (terms | {"visibility": "public"}).items()
    assert (own(seller, "remove-pet")["fixed"], len(seller.every("/api/credentials", "credentials"))) == (
        {"id": "7"},
        1,
    )


def test_a_public_tool_that_would_call_another_operation_becomes_private(run):
    run("--auth-env", "PET_KEY", "--visibility", "public", "--price", "0", "--only", "list-pets").ok()
    ran = run("--json", paths={"/admin": {"delete": {"operationId": "listPets"}}})
    assert by_slug(ran, "visibility") == {"list-pets": "private"}


def test_another_apis_operation_does_not_take_over_a_slug(run, seller, receiver):
    run("--tag", "pets").ok()
    run("--tag", "pets", server=receiver.url).failed(1, "your tool of that slug calls")
    assert list(by_slug(run("--tag", "pets", "--prefix", "b", "--json", server=receiver.url), "action")) == [
        "b-list-pets",
        "b-remove-pet",
    ]
    run("--tag", "pets", "--replace", server=receiver.url).ok()
    assert own(seller, "list-pets")["endpoint_url"] == receiver.url


def test_a_bad_operation_blocks_no_other_and_the_secret_goes_to_one_origin(run, provider, receiver):
    bad = {
        "/far": {"get": {"parameters": [{"$ref": "common.yaml#/id"}]}},
        "/odd": {"get": {"parameters": [{"name": "a b", "in": "header"}]}, "trace": {}},
        "/upload": {"put": {"servers": [{"url": receiver.url}]}},
    }

    report = run("--auth-env", "PET_KEY", "--json", paths=bad | PATHS).json()

    assert len(report["tools"]) == 3
    for skipped, words in zip(
        report["skipped"], ["outside the document", "a b", "TRACE", f"saved for {provider.url}"], strict=True
    ):
        assert words in skipped["reason"]


@pytest.mark.parametrize(
    ("flags", "status", "words"),
    [
        (
            ["--auth-env", "PET_KEY", "--dry-run"],
            0,
            "3 new, 0 changed, 0 unchanged, 0 skipped. Nothing was stored.",
        ),
        (["--auth-env", "PET_KEY", "--fix", "ib=7"], 2, "No tool has a field ib"),
        (["--auth-env", "UNSET_KEY"], 1, "UNSET_KEY is not set"),
        (["--auth-env", SECRET], 1, "a variable's name"),
        (["--auth-env", "other=PET_KEY"], 1, "no security scheme other"),
        (["--price-of", "list-pet=1"], 2, "no listing list-pet"),
        (["--auth-as", "basic"], 2, "goes with --auth-env"),
    ],
)
def test_a_dry_run_or_a_mistake_stores_nothing(run, seller, flags, status, words):
    assert SECRET not in run(*flags).failed(status, words).err
    assert seller.every("/api/tools", "tools") == seller.every("/api/credentials", "credentials") == []


def test_an_oauth_clients_secret_is_traded_at_the_documents_token_url(
    run, seller, provider, receiver, monkeypatch
):
    monkeypatch.setenv("PET_KEY", json.dumps({"client_id": "id", "client_secret": SECRET}))
    scheme = {"type": "oauth2", "flows": {"clientCredentials": {"tokenUrl": receiver.url, "scopes": {}}}}
    receiver.answers(200, {"access_token": "traded"})
    ran = run("--auth-env", "PET_KEY", components={"securitySchemes": {"o": scheme}}, security=[{"o": []}])
    assert f"traded for access tokens at {receiver.url}" in ran.ok().err

    expect(seller.post(f"/api/tools/{seller.username}/list-pets/test", {}), 200)

    assert provider.received[0].headers["Authorization"] == "Bearer traded"


def test_the_routes_drafts_and_changes_are_ready_to_send(seller, provider):
    def plan(*tools):
        provider.script = shop(tools)
        form = {"mcp_url": provider.url, "status": "draft", "price_usd": f"0.0{len(tools)}"}
        return expect(seller.post("/api/imports", form), 200)["tools"]

    [new] = plan("Place Order")
    assert (new["state"], new["draft"]["action_class"], new["draft"]["visibility"]) == (
        "new",
        "destruction",
        "private",
    )
    expect(seller.post("/api/tools", new["draft"]), 201)
    assert [tool["state"] for tool in plan("Place Order")] == ["same"]

    changed, twin = plan("Place Order", "place_order")

    assert (changed["state"], changed["changes"]) == ("changed", {"price_credits_per_call": 200})
    assert (changed["slug"], twin["slug"][:12], twin["state"]) == ("place-order", "place-order-", "new")


def test_the_route_makes_no_read_for_each_operation(seller, provider, dynamo):
    def states_and_reads(count):
        spec = {"openapi": "3.1.0", "paths": {f"/p{n}": {"get": {}} for n in range(count)}}
        form = {"document": json.dumps(spec), "server": provider.url, "replace": True}
        dynamo.operations.clear()
        tools = expect(seller.post("/api/imports", form), 200)["tools"]
        return [tool["state"] for tool in tools], len(dynamo.operations)

    seller.list_tool(provider.url, slug="get-p0", status="draft")
    expect(seller.delete(seller.list_tool(provider.url, slug="get-p1", status="draft")), 200)
    _, reads = states_and_reads(1)

    assert states_and_reads(9) == (["changed", *["new"] * 8], reads)


def test_the_route_says_why_it_cannot_read_a_source(seller, provider):
    provider.answers(302, b"", {"Location": "/elsewhere"})
    for form, status, words in [
        ({}, 400, "Give one of"),
        ({"document": "a: [b"}, 400, "not valid YAML"),
        ({"document": ""}, 400, "not an OpenAPI document"),
        ({"url": "file:///spec.json"}, 400, "https://"),
        ({"url": provider.url}, 502, "redirect is not followed"),
        ({"mcp_url": provider.url}, 502, "The MCP server"),
        ({"mcp_url": provider.url, "credentials": [{"credential_id": "none"}]}, 404, "no such credential"),
    ]:
        assert words in expect(seller.post("/api/imports", form), status)["error"]


def test_a_key_for_private_tools_does_not_replace_that_of_public_ones(run, seller, provider, monkeypatch):
    run("--auth-env", "PET_KEY", "--visibility", "public", "--price", "0", "--only", "list-pets").ok()
    monkeypatch.setenv("PET_KEY", "the-administrators-key")

    run("--auth-env", "PET_KEY", "--only", "remove-pet").failed(2, "list-pets")

    provider.answers(200, {})
    expect(seller.post(f"/api/tools/{seller.username}/list-pets/test", {}), 200)
    assert provider.received[0].headers["Authorization"] == f"Bearer {SECRET}"


def test_a_secret_is_replaced_only_by_a_run_that_publishes(run, seller, provider, monkeypatch):
    def sent():
        expect(seller.post(f"/api/tools/{seller.username}/list-pets/test", {}), 200)
        return provider.received[-1].headers["Authorization"], len(
            seller.every("/api/credentials", "credentials")
        )

    keyed = ("--auth-env", "PET_KEY", "--only", "list-pets")
    provider.answers(200, {})
    run(*keyed).ok()
    monkeypatch.setenv("PET_KEY", "the-second-key")

    run(*keyed, "--fix", "ib=7").failed(2, "No tool has a field ib")
    run(*keyed, "--visibility", "public").failed(1, "it has no price")
    monkeypatch.setenv("PET_KEY", '{"client_id": "c", "client_secret": "s",}')
    run(*keyed).failed(2, "PET_KEY is not valid JSON: it has a trailing comma")
    assert sent() == (f"Bearer {SECRET}", 1)

    monkeypatch.setenv("PET_KEY", "the-second-key\r")
    assert run(*keyed).ok().err.count("PET_KEY ended in a line break") == 1
    assert sent() == ("Bearer the-second-key", 1)


def test_an_mcp_server_is_asked_with_the_new_secret_before_it_replaces_the_old(
    publish, seller, provider, monkeypatch
):
    def script(got):
        message, tools = json.loads(got.body), [{"name": "it", "description": "Does.", "inputSchema": {}}]
        result = {"supportedVersions": ["2026-07-28"], "tools": tools, "content": []}
        is_known = got.headers["Authorization"] == f"Bearer {valid}"
        return (200, {"jsonrpc": "2.0", "id": message["id"], "result": result}) if is_known else (401, {})

    def imported(secret):
        monkeypatch.setenv("MCP_KEY", secret)
        status = publish("--mcp", provider.url, "--auth-env", "MCP_KEY").status
        return status == 0, expect(seller.post(f"/api/tools/{seller.username}/it/test", {}), 200)["status"]

    provider.script, valid = script, "the-first-key"
    assert (imported(valid), imported("a-mistyped-key")) == ((True, "success"), (False, "success"))
    valid = "the-second-key"
    assert imported(valid) == (True, "success")


def test_a_field_that_cannot_be_fixed_is_not_left_for_callers(run):
    schema = {"properties": {"id": {}}, "minProperties": 1}
    put = {"put": {"requestBody": {"content": {"application/json": {"schema": schema}}}}}

    report = run("--fix", "id=7", "--json", paths=PATHS | {"/all": put}).json()

    assert [(each["slug"], "id cannot be fixed" in each["reason"]) for each in report["skipped"]] == [
        ("put-all", True)
    ]


def test_a_file_that_takes_an_imported_slug_does_not_open_its_key(run, publish, seller, provider):
    run("--auth-env", "PET_KEY", "--only", "list-pets").ok()
    listing = {"slug": "list-pets", "name": "Pets", "description": "Pets.", "input_schema": {}}
    terms = {"endpoint_url": provider.url, "price_usd": "0.01", "visibility": "public"}

    publish("-", stdin=json.dumps(listing | terms)).ok()

    assert (own(seller, "list-pets")["executor"], own(seller, "list-pets")["auth"]) == ("provider", [])


@pytest.mark.parametrize("place", [{"type": "header"}, {"type": "query"}, {"type": "header", "name": "Host"}])
def test_the_route_sends_no_key_to_a_place_that_a_listing_could_not_name(seller, provider, place):
    saved = expect(seller.post("/api/credentials", {"origin": provider.url, "secret": SECRET}), 201)
    keys = [{"credential_id": saved["credential"]["id"], **place}]
    expect(seller.post("/api/imports", {"mcp_url": provider.url, "credentials": keys}), 400)
    assert provider.received == []


@pytest.mark.parametrize("flags", [["--auth-env", "PET_KEY"], ["--fix", "id=7"]])
def test_a_run_with_a_key_or_a_fixed_field_opens_not_even_a_post_that_has_neither(run, flags):
    paths = {"/pets": PATHS["/pets"], "/pets/{id}": {"get": {"security": [{"key": []}]}}}
    schemes = {"securitySchemes": {"key": {"type": "http", "scheme": "bearer"}}}
    ran = run(*flags, "--price", "0.01", "--json", paths=paths, components=schemes)
    assert by_slug(ran, "visibility")["add-pet"] == "private"


def test_a_second_run_keeps_the_slashes_that_were_allowed(run, seller):
    run("--only", "remove-pet", "--allow-slash", "id").ok()
    assert run("--only", "remove-pet").rows() == []
    assert own(seller, "remove-pet")["rest"]["fields"][0]["slashes"] == "encoded"
