"""The REST executor: what an API is sent, and what its answers mean."""

import json
from base64 import b64encode
from decimal import Decimal
from io import BytesIO
from urllib.parse import parse_qsl

import pytest
from werkzeug.formparser import parse_form_data

from tests.support.clients import SECRET, Client, User, expect, ref
from tests.support.rpc import use

JSON, FORM, MULTIPART = "application/json", "application/x-www-form-urlencoded", "multipart/form-data"
COLORS, RGB = ["blue", "black"], {"R": 100, "G": 200}


@pytest.fixture(scope="module")
def people(stack, admin):
    """Signing up is slow."""
    seller, buyer = User(stack.url), User(stack.url)
    admin.grant(buyer, "10")
    return seller, buyer


@pytest.fixture
def api(people, provider):
    """`api(path, *fields)` lists an operation, and gives a function that calls it."""
    provider.answers(200, {})

    def listed(path="/it", *fields, method="POST", body_type=None, **terms):
        rest = {"method": method, "path": path, "fields": fields, "body_type": body_type}
        tool = people[0].list_tool(f"{provider.url}/v1", rest=rest, **{"visibility": "public", **terms})

        def call(given=None, **options):
            return people[1].agent.post(tool, given or {}, **options)

        call.tool = tool
        return call

    return listed


def at(place, field="c", **more):
    return {"field": field, "place": place, **more}


def key_for(user, server, secret=SECRET, **placement):
    saved = expect(user.post("/api/credentials", {"origin": server.url, "secret": secret}), 201)
    return [{"credential_id": saved["credential"]["id"], **placement}]


# The first rows are the examples in OpenAPI 3.1.1's table of styles.
@pytest.mark.parametrize(
    ("place", "style", "explode", "written"),
    [
        ("path", "simple", False, ["blue", "blue,black", "R,100,G,200"]),
        ("path", "simple", True, ["blue", "blue,black", "R=100,G=200"]),
        ("path", "label", False, [".blue", ".blue,black", ".R,100,G,200"]),
        ("path", "label", True, [".blue", ".blue.black", ".R=100.G=200"]),
        ("path", "matrix", False, [";c=blue", ";c=blue,black", ";c=R,100,G,200"]),
        ("path", "matrix", True, [";c=blue", ";c=blue;c=black", ";R=100;G=200"]),
        ("query", "form", False, ["?c=blue", "?c=blue,black", "?c=R,100,G,200"]),
        ("query", "form", True, ["?c=blue", "?c=blue&c=black", "?R=100&G=200"]),
        ("query", "spaceDelimited", False, ["?c=blue", "?c=blue%20black", "?c=R%20100%20G%20200"]),
        ("query", "pipeDelimited", False, ["?c=blue", "?c=blue%7Cblack", "?c=R%7C100%7CG%7C200"]),
        (
            "query",
            "deepObject",
            True,
            ["?c=blue", "?c%5B0%5D=blue&c%5B1%5D=black", "?c%5BR%5D=100&c%5BG%5D=200"],
        ),
    ],
)
def test_each_style_is_written_as_openapi_shows_it(api, provider, place, style, explode, written):
    call = api("/{c}" if place == "path" else "/", at(place, style=style, explode=explode))
    for value in ("blue", COLORS, RGB):
        expect(call({"c": value}), 200)
    assert [got.path for got in provider.received] == [f"/v1/{each}" for each in written]


def test_a_flat_input_is_spread_over_the_request_with_its_values_intact(api, provider):
    fields = at("path", "path_id", name="id"), at("query", "q"), at("query", "on"), at("query", "unset")
    call = api(
        "/a/{id}?v=2", *fields, at("header", "X-Trace"), at("cookie", "theme"), method="PATCH", body_type=JSON
    )
    given = '{"path_id":"é ?#","q":1e3,"on":false,"unset":null,"X-Trace":["a","b"],"theme":"a; b=c",'
    body = '"id":123456789012345678901234567890,"price":0.10,"note":null}'

    expect(call(data=(given + body).encode()), 200)

    [got] = provider.received
    assert (got.method, got.path, got.body.decode()) == (
        "PATCH",
        "/v1/a/%C3%A9%20%3F%23?v=2&q=1000&on=false",
        "{" + body,
    )
    assert (got.headers["X-Trace"], got.headers["Cookie"]) == ("a,b", "theme=a%3B%20b=c")
    assert [name for name in got.headers if name.lower().startswith(("authorization", "x-agentpatch"))] == []


def test_a_form_is_nested_as_stripes_sdk_nests_it(api, provider):
    from stripe._encode import _api_encode

    given = {"amount": 5, "items": [{"price": "p 1", "tax": ["a", "b"]}], "metadata": {"a&b": "c=d"}}
    nested = (at("body", name, style="deepObject") for name in ("items", "metadata"))

    expect(api("/it", *nested, body_type=FORM)(given), 200)

    assert parse_qsl(provider.received[0].body.decode()) == [
        (name, str(value)) for name, value in _api_encode(given)
    ]


def test_files_go_as_multipart_or_as_the_whole_body(api, provider):
    data = bytes(range(256))
    file = {"base64": b64encode(data).decode(), "filename": 'a"\r\nX: y.png', "content_type": "image/png"}

    expect(
        api("/it", at("body", "f", file=True), body_type=MULTIPART)({"f": [file, {"text": "é"}], "n": 1}), 200
    )
    expect(api("/it", at("whole_body", "f", file=True), body_type="image/*")({"f": file}), 200)

    parts, whole = provider.received
    posted = {"CONTENT_TYPE": parts.headers["Content-Type"], "CONTENT_LENGTH": str(len(parts.body))}
    _, form, files = parse_form_data({**posted, "REQUEST_METHOD": "POST", "wsgi.input": BytesIO(parts.body)})
    assert (form["n"], [each.read() for each in files.getlist("f")]) == ("1", [data, "é".encode()])
    assert (files["f"].content_type, "X" in files["f"].headers) == ("image/png", False)
    assert (whole.headers["Content-Type"], whole.body) == ("image/png", data)


def test_no_input_leaves_its_place_and_none_that_tries_is_charged(api, people, provider):
    fields = (
        at("path", "file", slashes="plain"),
        at("header", "h"),
        at("query", "filter"),
        at("query", "team"),
    )
    auth = key_for(people[0], provider, type="query", name="key")
    call = api("/u/{id}/{file}", *fields, body_type=FORM, fixed={"team": "ours"}, auth=auth)
    before = people[1].money()

    for field, values in {
        "id": [
            "..",
            ".",
            "",
            None,
            [],
            "../admin",
            "a/b",
            "a\\b",
            "%2e%2e",
            "%252e%252e",
            "a%2Fb",
            "..;x",
            "a\nb",
        ],
        "file": ["a/../../b", "/etc", "a//b", "a/%2e%2e/b"],
        "h": ["a\r\nX-Admin: 1", "a\0"],
        "filter": [{"team": "theirs"}, {"TEAM[]": "theirs"}, {"key": "mine"}, {"_method": "DELETE"}],
        "team": ["theirs"],
        "Team": ["theirs"],
        "_method": ["DELETE"],
    }.items():
        for value in values:
            assert (
                expect(call({"id": "1", "file": "a", field: value}), 400, "invalid_input")["field"] == field
            )
    assert "8,000" in expect(call({"id": "1" * 9000, "file": "a"}), 400)["error"]

    assert (provider.received, people[1].money()) == ([], before)
    expect(call({"id": "@evil.example:1", "file": "a/b.txt"}), 200)
    assert provider.received[0].path.startswith("/v1/u/%40evil.example%3A1/a/b.txt?team=ours&key=")


def test_a_fixed_field_is_sent_and_is_in_nothing_that_a_buyer_reads(api, anyone, people, provider):
    schema = {"properties": {"org": {}, "name": {}}, "required": ["org", "name"]}
    call = api("/orgs/{org}", body_type=JSON, input_schema=schema, fixed={"org": "hidden-org", "name": None})

    expect(call({"more": 1}), 200)

    shown = anyone.get(call.tool)
    assert (provider.received[0].path, provider.received[0].body) == ("/v1/orgs/hidden-org", b'{"more":1}')
    assert (shown.json()["input_schema"], "hidden-org" in shown.text) == (
        {"properties": {}, "required": []},
        False,
    )


@pytest.mark.parametrize(
    ("status", "content_type", "body", "output"),
    [
        (201, JSON, b'{"id": 1}', {"id": 1}),
        (202, "application/vnd.api+json", b"[1]", [1]),
        (204, None, b"", {}),
        (204, "text/html", b"", {}),
        (200, "text/plain", b"", {"content_type": "text/plain", "text": ""}),
        (200, JSON, b'{"a": 1, "a": NaN}', {"a": None}),
        (200, JSON, b"oops", {"content_type": JSON, "text": "oops"}),
        (200, "text/plain", b"12", {"content_type": "text/plain", "text": "12"}),
        (200, "text/csv; charset=latin1", b"\xe9", {"content_type": "text/csv; charset=latin1", "text": "é"}),
        (200, "text/plain", b"\xff", {"content_type": "text/plain", "base64": "/w=="}),
        (200, "application/pdf", b"%PDF", {"content_type": "application/pdf", "base64": "JVBERg=="}),
    ],
)
def test_any_2xx_is_a_success_whatever_the_output_schema_says(
    api, provider, status, content_type, body, output
):
    call = api(output_schema={"type": "boolean"})
    provider.answers(status, body, {"Content-Type": content_type} if content_type else {})

    job = expect(call(), 200)

    assert (job["status"], job["output"], job["credits_used"]) == ("success", output, 100)


def test_an_image_is_an_image_over_mcp(api, anyone, people, provider):
    call = api()
    provider.answers(200, b"\x89PNG", {"Content-Type": "image/png"})

    result = use(Client(f"{anyone.url}/mcp", people[1].agent.token), "invoke_tool", {"tool": ref(call.tool)})

    assert result["content"] == [{"type": "image", "data": "iVBORw==", "mimeType": "image/png"}]


@pytest.mark.parametrize(
    ("status", "code", "credits", "is_told", "success_rate"),
    [
        (404, "not_found", 0, True, None),
        (409, "rejected_input", 10, True, None),
        *((status, "provider_error", 0, False, 0) for status in (302, 401, 402, 429, 500)),
    ],
)
def test_a_failure_is_charged_and_counted_by_whose_it_is(
    api, people, provider, status, code, credits, is_told, success_rate
):
    call = api()
    provider.answers(status, {"message": "The particulars."})

    job = call().json()

    assert (job["code"], job["credits_used"], "particulars" in json.dumps(job)) == (code, credits, is_told)
    assert expect(people[0].get(call.tool), 200)["success_rate"] == success_rate
    sale = expect(people[0].get("/api/earnings/calls", limit=1), 200)["calls"][0]
    assert sale["reply"] == f'HTTP {status} {{"message": "The particulars."}}'


def test_a_reply_can_report_a_lower_charge(api, provider):
    call = api(price_is_maximum=True)
    provider.answers(201, {}, {"X-Toolbooth-Charge-Usd": "0.003"})
    assert Decimal(expect(call(), 200)["cost_usd"]) == Decimal("0.003")


def test_each_kind_of_credential_goes_where_it_is_told(api, people, provider):
    seller = people[0]
    several = [
        *key_for(seller, provider, "in-header", type="header", name="X-Key", prefix="Token "),
        *key_for(seller, provider, "in/query", type="query", name="key"),
        *key_for(seller, provider, "in-cookie", type="header", name="Cookie", prefix="sid="),
        *key_for(seller, provider, "user:password", type="basic"),
    ]

    expect(api("/it", at("cookie"), at("header", "x-key"), auth=several)({"c": "1", "x-key": "mine"}), 200)
    expect(api(auth=key_for(seller, provider))(), 200)

    first, second = provider.received
    assert (first.path, first.headers.get_all("X-Key")) == ("/v1/it?key=in%2Fquery", ["Token in-header"])
    assert (first.headers["Cookie"], first.headers["Authorization"]) == (
        "sid=in-cookie; c=1",
        "Basic dXNlcjpwYXNzd29yZA==",
    )
    assert second.headers["Authorization"] == f"Bearer {SECRET}"


def test_an_oauth_token_is_kept_and_is_renewed_once_it_is_refused(api, people, provider, receiver):
    receiver.script = lambda _: (
        200,
        {"access_token": f"access-{len(receiver.received)}", "expires_in": 3600},
    )
    grant = json.dumps({"client_id": "id", "client_secret": SECRET, "token_url": receiver.url})
    call = api(auth=key_for(people[0], provider, grant, type="oauth2"))
    provider.script = lambda got: (
        401 if len(provider.received) == 3 else 200,
        [got.headers["Authorization"]],
    )

    assert [expect(call(), 200)["output"] for _ in range(3)] == [["Bearer ********"]] * 3

    assert [got.headers["Authorization"][-1] for got in provider.received] == ["1", "1", "1", "2"]


def test_a_credential_goes_only_to_its_origin_and_for_its_owner(api, people, provider, receiver):
    seller, buyer = people
    auth = key_for(seller, provider)
    call, saved = api(auth=auth), f"/api/credentials/{auth[0]['credential_id']}"
    expect(call(), 200)

    expect(seller.patch(call.tool, {"endpoint_url": receiver.url}), 400, "wrong_destination")
    assert expect(seller.patch(call.tool, {"auth": key_for(buyer, provider)}), 404)["field"] == "auth"
    expect(seller.request("PUT", saved, {"secret": "another", "origin": receiver.url}), 200)
    expect(call(), 409, "credential_unusable")
    expect(seller.delete(saved), 200)
    expect(call(), 409, "credential_unusable")

    assert (len(provider.received), receiver.received) == (1, [])


def test_a_credential_makes_a_listing_private_unless_told_otherwise(api, people, provider):
    seller, call = people[0], api()
    auth = key_for(seller, provider)

    def visibility(**changes):
        return expect(seller.patch(call.tool, changes), 200)["tool"]["visibility"]

    assert visibility(auth=auth) == "private"
    expect(call(), 404)
    assert [visibility(visibility="public"), visibility(auth=auth, name="Same key")] == ["public", "public"]
    assert visibility(auth=key_for(seller, provider)) == "private"
    unsaid = seller.list_tool(provider.url, mcp_tool="echo", auth=auth)
    assert expect(seller.get(unsaid), 200)["visibility"] == "private"


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"rest": {"method": "GET", "path": "//x/../y"}}, "segment of dots"),
        ({"rest": {"method": "GET", "path": "@evil.example/"}}, "rest.path"),
        ({"rest": {"method": "GET", "path": "/", "fields": [at("header", "Host")]}}, "no input may set"),
        (
            {"rest": {"method": "GET", "path": "/", "fields": [at("path")]}},
            "both a variable and a field for c",
        ),
        ({"rest": {"method": "GET", "path": "/", "fields": [at("body")]}}, "needs a body_type"),
        (
            {"rest": {"method": "GET", "path": "/", "fields": [at("header", style="matrix")]}},
            "the style matrix",
        ),
        ({"rest": {"method": "PUT", "path": "/", "body_type": "text/plain\n"}}, "rest.body_type"),
        ({"fixed": {"nowhere": 1}}, "nowhere is not a field"),
        ({"mcp_tool": "echo"}, "not both"),
        ({"endpoint_secret": "hush"}, "Name a credential"),
        ({"rest": None, "fixed": {"a": 1}}, "only for a tool that has rest"),
        ({"auth": [{"credential_id": "x", "type": "header", "name": "Host"}]}, "cannot put a secret"),
    ],
)
def test_a_listing_that_could_not_be_called_is_refused(api, people, changes, words):
    assert words in expect(people[0].patch(api().tool, changes), 400)["error"]


@pytest.mark.parametrize("body_type", [JSON, FORM])
def test_no_name_that_an_input_chooses_stands_for_the_sellers(api, people, provider, body_type):
    terms = {
        "body_type": body_type,
        "fixed": {"team_id": "ours"},
        "auth": key_for(people[0], provider, type="query", name="key"),
    }
    flat = api("/it?Action=List", at("query", "filter"), **terms)
    whole = api("/{team_id}?Action=List", at("whole_body", "body"), **terms)

    for name in ("team_id", "team.id", "[team_id]", "team_id.x", "KEY", "Action", "_method", ".method"):
        expect(flat({"filter": {name: 1}}), 400, "invalid_input")
        if body_type == FORM or name not in ("KEY", "Action"):  # In JSON, these are ordinary members.
            expect(flat({name: 1}), 400, "invalid_input")
            expect(whole({"body": {name: 1}}), 400, "invalid_input")

    assert provider.received == []
    expect(flat({"keys": 1, "filter": {"team": 1}}), 200)
    expect(whole({"body": {"keys": 1, "body": {"key": 1}}}), 200)


def test_a_whole_form_cannot_be_given_as_text(api):
    call = api("/it", at("whole_body", "body"), body_type=FORM)
    assert "must be an object" in expect(call({"body": "_method=DELETE"}), 400)["error"]


def test_a_field_is_never_sent_beside_a_key_or_a_constant_of_its_name(api, people, provider):
    auth = [
        *key_for(people[0], provider, "in-query", type="query", name="key"),
        *key_for(people[0], provider, "in-cookie", type="header", name="Cookie", prefix="sid="),
    ]
    call = api("/it?comp=list", at("query", "Key"), at("query", "comp"), at("cookie", "sid"), auth=auth)

    expect(call({"Key": "mine", "sid": "mine", "comp": "list"}), 200)
    expect(call({"comp": "purge"}), 400, "invalid_input")

    [got] = provider.received
    assert (got.path, got.headers["Cookie"]) == ("/v1/it?comp=list&key=in-query", "sid=in-cookie")


def test_a_small_input_cannot_make_a_huge_request(api):
    call, many = api("/it", at("query", "q"), body_type=FORM), {"n" * 20_000: [1] * 1000}
    for given in ({"q": many}, many):
        assert "16 MB" in expect(call(given), 400, "invalid_input")["error"]


def test_a_paths_own_letters_and_spaces_are_encoded(api, provider):
    expect(api("/猫 s/a%20b/{id}?q=é x")({"id": 1}), 200)
    assert provider.received[0].path == "/v1/%E7%8C%AB%20s/a%20b/1?q=%C3%A9%20x"
