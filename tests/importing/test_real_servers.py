"""A FastAPI app and server-everything, as they are: listed by one command, found, and paid for."""

import json
from decimal import Decimal

import pytest

from tests.support import fastapi_shop
from tests.support.clients import SECRET, Client, expect
from tests.support.mcp_clients import run_client
from tests.support.payers import python_session
from tests.support.rpc import complaint, listed, use

TERMS = ("--price", "0.01", "--visibility", "public", "--json")


@pytest.fixture(scope="module")
def shop():
    with fastapi_shop.serving() as url:
        yield url


@pytest.fixture
def pottery(shop, seller, publish, monkeypatch):
    """The paths of its tools, by their functions' names."""
    monkeypatch.setenv("SHOP_KEY", SECRET)
    report = publish("--openapi", f"{shop}/openapi.json", "--auth-env", "SHOP_KEY", *TERMS).json()
    assert (len(report["tools"]), report["skipped"]) == (6, [])
    yield {tool["operation"]: f"/api/tools/{tool['tool']}" for tool in report["tools"]}
    for tool in report["tools"]:  # The catalog is shared with tests of search.
        expect(seller.delete(f"/api/tools/{tool['tool']}"), 200)


@pytest.fixture
def reference(everything, seller, publish):
    report = publish("--mcp", everything.url, "--price-of", "echo=0.002", *TERMS).json()
    assert (len(report["tools"]) > 10, report["skipped"]) == (True, [])
    yield {tool["operation"]: f"/api/tools/{tool['tool']}" for tool in report["tools"]}
    for tool in report["tools"]:
        expect(seller.delete(f"/api/tools/{tool['tool']}"), 200)


@pytest.fixture
def sold_three_ways(anyone, buyer, seller, chain, facilitator):
    """Gives the outputs by key and by x402, and the result that an official MCP client gets."""

    def sell(query, path, given):
        name, wallet = path.removeprefix("/api/tools/"), chain.wallet(1_000_000)
        found = expect(anyone.get("/api/search", q=query), 200)["tools"]
        assert name in [f"{tool['owner_username']}/{tool['slug']}" for tool in found[:3]]
        by_key = expect(buyer.agent.post(path, given), 200)
        by_x402 = expect(python_session(wallet).post(anyone.url + path, json=given), 200)
        headers = {"Authorization": f"Bearer {buyer.agent.token}"}
        over_mcp = run_client(
            "typescript-2", f"{anyone.url}/mcp", headers, [("invoke_tool", {"tool": name, "input": given})]
        )
        assert (buyer.money(), chain.balance(facilitator.pay_to)) == ((Decimal("0.98"), 0), 10_000)
        assert expect(seller.get("/api/earnings"), 200)["earned_usd"] == "0.027"
        return by_key["output"], by_x402["output"], over_mcp["results"][0]

    return sell


def test_a_fastapi_app_is_found_and_paid_for_by_key_by_x402_and_over_mcp(pottery, sold_three_ways):
    given = {"id": 7, "glaze": ["a b", "c&d"]}

    by_key, by_x402, over_mcp = sold_three_ways(
        "handmade teapot inventory", pottery["GET /teapots/{id}"], given
    )

    assert by_key == by_x402 == json.loads(over_mcp["content"][0]["text"]) == given


def test_server_everything_is_found_and_paid_for_by_key_by_x402_and_over_mcp(reference, sold_three_ways):
    by_key, by_x402, over_mcp = sold_three_ways(
        "get sum tool: the sum of two numbers", reference["get-sum"], {"a": 2, "b": 3}
    )

    assert by_key["content"] == by_x402["content"] == over_mcp["content"]
    assert "5" in over_mcp["content"][0]["text"]


def test_fastapi_reads_every_kind_of_request(pottery, buyer):
    def output(operation, given):
        return expect(buyer.agent.post(pottery[operation], given), 200)["output"]

    teapot = {"path_id": 1, "id": 2, "glaze": "celadon", "lid": {"id": 3, "glaze": "tenmoku"}}
    changed = output("PUT /teapots/{id}", {**teapot, "x-reason": "A crack", "kiln": "east"})
    photo = {
        "photo": {"base64": "AAEC", "filename": "é.png"},
        "caption": "Spout",
        "more": [{"text": "a"}] * 2,
    }

    assert changed == {"was": 1, "now": 2, "reason": "A crack", "kiln": "east"}
    assert output("POST /photos", photo) == {"name": "é.png", "size": 3, "caption": "Spout", "more": 2}
    assert (output("POST /weights", {"body": [1, 2]}), output("DELETE /teapots/{id}", {"id": 1})) == (3, {})
    assert (
        "No teapot 0."
        in expect(buyer.agent.post(pottery["GET /teapots/{id}"], {"id": 0}), 422, "not_found")["error"]
    )
    expect(buyer.agent.post(pottery["GET /shelves/{name}"], {"name": "top/safe"}), 400, "invalid_input")


def test_an_mcp_tool_keeps_its_price_its_class_its_content_and_its_failures(reference, anyone, buyer, seller):
    echo = expect(anyone.get(reference["echo"]), 200)
    desk = buyer.workspace(
        *(reference[name] for name in ("get-tiny-image", "get-structured-content", "get-resource-reference"))
    )
    token = expect(buyer.post(f"/api/workspaces/{desk['id']}/tokens", {}), 201)["token"]
    client = Client(f"{anyone.url}/ws/{desk['slug']}", token)
    image, structured, resource = (
        f"{seller.username}__get-{name}"
        for name in ("tiny-image", "structured-content", "resource-reference")
    )

    assert (echo["price_usd"], echo["action_class"]) == ("0.002", "reads")
    assert listed(client)[image]["annotations"]["readOnlyHint"]
    assert "image" in [block["type"] for block in use(client, image)["content"]]
    assert "temperature" in use(client, structured, {"location": "Chicago"})["structuredContent"]
    assert "Invalid resourceId" in complaint(use(client, resource, {"resourceId": -1}))
    assert buyer.money() == (Decimal("0.98"), 0)
