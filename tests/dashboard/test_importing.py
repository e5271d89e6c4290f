"""Importing in the dashboard: paste, tick, price, test and publish."""

import json

import pytest
import requests

from tests.support import fastapi_shop
from tests.support.clients import SECRET, expect

PASTED = {"Import from": ["An OpenAPI document, pasted"]}
CONSENT = "Let strangers make calls with my key"
FIND, SMASH = "find-teapot-teapots-id-get", "smash-teapots-id-delete"


@pytest.fixture
def importer(app, seller):
    app.log_in(seller, "/listings/new/import")
    yield app
    for slug in listed(seller):  # The catalog is shared with tests of search.
        expect(seller.delete(f"/api/tools/{seller.username}/{slug}"), 200)


def listed(seller):
    return {
        tool["slug"]: (tool["status"], tool["visibility"], tool["price_usd"])
        for tool in seller.every("/api/tools", "tools")
    }


def key_for(scheme):
    return f"Key (the document calls it “{scheme}”)"


def operations(app):
    return app.front.locator(".ticks label").all_inner_texts()


def paste(app, paths, server, **more):
    app.fill(PASTED)
    document = paths if isinstance(paths, str) else json.dumps({"openapi": "3.1.0", "paths": paths, **more})
    app.submit({"Document": document, "Base URL": server}, "Continue")


def test_fastapi_app_is_pasted_ticked_priced_tested_published_and_imported_again(importer, seller, buyer):
    app = importer
    with fastapi_shop.serving() as shop:
        spec = requests.get(f"{shop}/openapi.json", timeout=30).json()
        paste(app, json.dumps(spec), "")
        assert "does not say where its API is" in app.error_of("Base URL")
        app.submit({"Base URL": shop}, "Continue")
        app.submit({key_for("APIKeyHeader"): ["A new one"], "Secret": "wrong"}, "Show the operations")
        app.fill({"Tag": ["teapots"]})
        app.press("Tick all that match")
        app.press("+ Price one differently")
        app.fill({"PUT /teapots/{id}": False, "Price for each call": "0.01", "Who can see them": ["Anyone"]})
        app.submit({"Slug": "smash", "Its price": "0.25"}, "Review")
        assert app.error_of("Slug") == "No ticked operation has this slug."
        app.submit({"Slug": SMASH}, "Review")
        app.submit({"id": "7"}, "Send a test")
        assert app.code("Reply").startswith("HTTP 401")

        app.submit({"Secret": SECRET}, "Show the operations")  # Every later choice is as it was left.
        app.press("Review")
        app.submit({"id": "7"}, "Send a test")
        assert json.loads(app.code("Output")) == {"id": 7, "glaze": None}
        assert app.code("Request").startswith(f"GET {shop}/teapots/7\n")
        assert SECRET not in app.front.inner_text()
        app.press("Publish 2 tools")
        app.sees("Anyone will be able to call 2 tools with your key.")
        assert (app.error_of(CONSENT), listed(seller)) == ("Tick this, or choose a smaller audience.", {})
        app.submit({CONSENT: True}, "Publish 2 tools")

        app.sees("Published 2 tools.")
        first = {FIND: ("active", "public", "0.01"), SMASH: ("active", "public", "0.25")}
        assert (listed(seller), len(seller.every("/api/credentials", "credentials"))) == (first, 1)
        find = f"/api/tools/{seller.username}/{FIND}"
        assert expect(buyer.agent.post(find, {"id": 3}), 200)["output"]["id"] == 3

        spec["paths"]["/teapots/{id}"]["get"]["description"] = "Finds one."
        app.move("/listings/new/import")
        paste(app, json.dumps(spec), shop)
        app.submit({key_for("APIKeyHeader"): ["APIKeyHeader for Pottery"]}, "Show the operations")
        app.fill({"Tag": ["teapots"]})
        assert operations(app) == ["GET /teapots/{id}", "PUT /teapots/{id}"]
        app.sees("Changes its description.")
        app.submit({"PUT /teapots/{id}": True}, "Review")
        app.press("Publish 2 tools")

        assert listed(seller) == first | {"reglaze-teapots-id-put": ("active", "private", "0.00")}
        assert expect(seller.get(find), 200)["description"] == "Finds one."


def test_server_everything_is_private_unless_its_seller_says_otherwise(importer, seller, everything):
    app = importer
    app.submit({"Import from": ["An MCP server"], "Server's URL": "localhost/mcp"}, "Continue")
    assert app.error_of("Server's URL").startswith("Enter a whole URL")
    app.submit({"Server's URL": everything.url}, "Continue")
    app.press("Show the operations")
    app.press("Review")
    app.sees("Tick at least one operation.")
    app.submit({"Find": "SUM get", "get-sum": True}, "Review")
    assert operations(app) == ["get-sum"]

    app.submit({"a": "2", "b": "3"}, "Send a test")
    assert ("is 5" in app.code("Output"), listed(seller)) == (True, {})
    app.press("Publish 1 tool")

    assert listed(seller) == {"get-sum": ("active", "private", "0.00")}
    assert "is 3" in seller.agent.post(f"/api/tools/{seller.username}/get-sum", {"a": 1, "b": 2}).text


def test_one_failure_blocks_no_other_and_can_be_tried_again(importer, seller, provider):
    app = importer
    body = {"content": {"application/json": {"schema": {"properties": {"n": {"maximum": 2**63 + 1}}}}}}
    paths = {f"/shelf{n}": {"get": {"tags": ["far" if n > 97 else "near"]}} for n in range(103)}
    paths |= {"/plain": {"post": {"tags": ["far"], "requestBody": body}, "trace": {}}}
    paste(app, paths, provider.url)
    app.press("Show the operations")
    app.unfold("Skipped (1)")
    app.sees("TRACE would send the request back")
    assert len(operations(app)) == 20
    app.press("Show more")
    assert len(operations(app)) == 104
    app.fill({"Tag": ["far"]})
    app.press("Tick all that match")
    app.press("Review")
    rival = seller.list_tool(provider.url, slug="get-shelf98")

    app.press("Publish 6 tools")
    app.sees("Published 5 of 6 tools.")
    app.sees("You already have a tool named get-shelf98.")
    expect(seller.delete(rival), 200)
    app.press("Try the rest again")

    app.sees("Published 6 tools.")
    assert list(listed(seller).values()) == [("active", "private", "0.00")] * 6
    assert str(2**63 + 1) in seller.get(f"/api/tools/{seller.username}/plain").text
    del paths["/shelf102"]
    paste(app, paths, provider.url)
    app.press("Show the operations")
    app.sees("Showing 98 of 103 operations. 0 ticked.")
    app.unfold("No longer offered (1)")
    app.sees("get-shelf102")
    app.page.refusals = [409]


def test_mistakes_are_named_lose_nothing_and_withdraw_the_review(importer, seller, provider):
    app = importer
    broken = "openapi: 3.1.0\npaths:\n  /a: [1\n"
    paste(app, broken, provider.url)
    assert (app.error_of("Document")[:5], app.field("Document").input_value()) == ("Line ", broken)
    app.unfold("Slugs and fixed fields")
    app.fill({"Fixed fields": '{"taem": "acme"}'})
    team = {"name": "team", "in": "path", "required": True, "schema": {"type": "string"}}
    paste(app, {"/{team}": {"get": {"operationId": "team", "parameters": [team]}}}, provider.url)
    key = {"Key": ["A new one"], "Send it as": ["A header"], "Name of the header or parameter": "X-Key"}
    app.submit({**key, "Secret": SECRET}, "Show the operations")
    app.sees("No operation has a field taem")
    app.submit({"Fixed fields": '{"team": "acme"}'}, "Continue")
    app.press("Show the operations")
    app.submit({"GET /{team}": True, "Who can see them": ["Anyone"]}, "Review")
    app.sees("Others could call it, and it has no price. Give a price")
    app.submit({"Price for each call": "0"}, "Review")
    app.press("Send a test")
    assert [(each.path, each.headers["X-Key"]) for each in provider.received] == [("/acme", SECRET)]

    app.fill({"Who can see them": ["Only my own agents"]})

    assert app.front.get_by_role("button", name="Publish 1 tool").count() == 0
    app.page.refusals = [400]


def test_oauth_client_is_traded_for_a_token_at_the_documents_token_url(importer, provider):
    app = importer
    provider.answers(200, {"access_token": "traded-token", "token_type": "Bearer", "expires_in": 3600})
    scheme = {"type": "oauth2", "flows": {"clientCredentials": {"tokenUrl": "/token", "scopes": {}}}}
    paste(app, {"/me": {"get": {}}}, provider.url, components={"securitySchemes": {"oauth": scheme}})
    app.fill({key_for("oauth"): ["A new one"], "Send it as": ["Access tokens, from an OAuth client"]})
    app.submit({"Client id": "shop", "Client secret": SECRET}, "Show the operations")
    app.submit({"GET /me": True}, "Review")

    app.press("Send a test")

    trade, call = provider.received
    assert (trade.path, b"client_id=shop" in trade.body) == ("/token", True)
    assert (call.path, call.headers["Authorization"]) == ("/me", "Bearer traded-token")
