"""Other sellers: the Bazaar crawler, the router and the leaderboard."""

import json
from urllib.parse import parse_qsl, urlsplit

import pytest

from tests.support.clients import expect
from tests.support.payers import python_session
from tests.support.providers import Provider
from tests.support.team import Colleague
from toolbooth.market import tracker

SEPOLIA_USDC = "0x036CbD53842c5426634e7929541eC2318f3dCF7e"
SHOT = "Takes a screenshot of a webpage."


def item(url, description=SHOT, amount=5000, pay_to="0x" + "a" * 40, **option):
    terms = {
        "scheme": "exact",
        "network": "eip155:84532",
        "asset": SEPOLIA_USDC,
        "amount": str(amount),
        "payTo": pay_to,
    }
    return {
        "resource": url,
        "type": "http",
        "x402Version": 2,
        "description": description,
        "accepts": [terms | option],
    }


@pytest.fixture
def bazaar(configure):
    """Serves its `items` two at a time, whatever limit it is asked for."""

    def page(received):
        url = urlsplit(received.path)
        assert url.path == "/discovery/resources"
        offset = int(dict(parse_qsl(url.query))["offset"])
        paging = {"limit": 2, "offset": offset, "total": len(bazaar.items)}
        return 200, {"x402Version": 2, "items": bazaar.items[offset : offset + 2], "pagination": paging}

    with Provider() as bazaar:
        bazaar.items, bazaar.script = [], page
        configure(bazaar_url=bazaar.url)
        yield bazaar


@pytest.fixture
def working():
    with Provider() as seller:
        seller.answers(402, {"x402Version": 2})
        yield seller


def routed(anyone, query="screenshot webpage", **more):
    return expect(anyone.post("/api/route", {"query": query, **more}), 200)["results"]


def test_with_no_bazaar_or_node_both_answer_200_and_say_so(anyone, work):
    assert (work("crawl_bazaar"), work("follow_chain")) == ({"offers": 0}, {"last_block": None})
    route = expect(anyone.post("/api/route", {"query": "hash", "include": "external"}), 200)
    board = expect(anyone.get("/api/leaderboard"), 200)
    assert (route["results"], "No Bazaar" in route["note"]) == ([], True)
    assert (board["leaderboard"], "No JSON-RPC node" in board["note"]) == ([], True)


def test_router_ranks_crawled_sellers_by_fit_then_health_then_price(
    anyone, bazaar, working, provider, seller, work
):
    provider.answers(500, {})
    ours = seller.list_tool(provider.url, name="It", description=SHOT, price_credits_per_call=30)
    old_style = item(f"{working.url}/cheap", None, network="base-sepolia")
    old_style["accepts"][0] |= {"description": SHOT, "maxAmountRequired": "2000"}
    del old_style["accepts"][0]["amount"]
    bazaar.items = [
        item(f"{working.url}/translate", "Translates the text of a webpage.", 1),
        item(f"{provider.url}/broken", amount=1),
        item(f"{working.url}/dear", amount=9000),
        item(f"{working.url}/weather", "Forecasts rain.", 1),
        old_style,
    ]

    assert work("crawl_bazaar") == {"offers": 5}

    external = routed(anyone, include="external", top=4)
    assert [(each["url"].rpartition("/")[2], each["price"], each["healthy"]) for each in external] == [
        ("cheap", "$0.002", True),
        ("dear", "$0.009", True),
        ("broken", "$0.000001", False),
        ("translate", "$0.000001", True),
    ]
    assert [each["url"] for each in routed(anyone, top=3)] == [
        f"{working.url}/cheap",
        anyone.url + ours,
        f"{working.url}/dear",
    ]
    assert {each["source"] for each in routed(anyone, include="local")} == {"local"}
    by_viewer = Colleague(seller, "viewer").get("/api/route", q="screenshot webpage", k=4, include="external")
    assert expect(by_viewer, 200)["results"] == external
    [probe] = working.received
    assert [name for name in probe.headers if "pay" in name.lower() or name == "Authorization"] == []
    assert (
        anyone.get("/api/reliability").json()["sellers"].items()
        >= {"offers": 5, "probed": 2, "healthy": 1}.items()
    )
    seller.delete(ours)


def test_bad_items_are_skipped_and_a_sellers_text_is_tamed(anyone, bazaar, working, work):
    deleting = item("https://unprobed.invalid/x", "Deletes things.") | {
        "extensions": {"bazaar": {"info": {"input": {"method": "DELETE"}}}}
    }
    bazaar.items = [
        *(None, 7, {}, {"resource": 1, "accepts": [1]}, {"resource": working.url, "accepts": "all"}),
        *(item("javascript:alert(1)"), item("https://user:secret@tools.invalid/")),
        *(item(working.url, amount=amount) for amount in (-1, "1.5", "9" * 99)),
        *(
            item(working.url, pay_to="me"),
            item(working.url, asset="0x" + "b" * 40),
            item(working.url, network=[]),
        ),
        item(f"{working.url}/ok", f"{SHOT}\n\u202e\0\ud800" + " more" * 9000),
        deleting,
    ]

    assert work("crawl_bazaar") == {"offers": 2}

    [found] = [each for each in routed(anyone, include="external") if each["url"].endswith("/ok")]
    assert (found["description"].isprintable(), len(found["description"])) == (True, 500)
    assert routed(anyone, "deletes things", include="external")[0]["healthy"] is None


def test_bazaar_that_fails_part_of_the_way_loses_no_offer_and_a_whole_crawl_drops_the_gone(
    bazaar, working, work
):
    bazaar.items = [item(f"{working.url}/{n}") for n in range(5)]
    assert work("crawl_bazaar") == {"offers": 5}
    page = bazaar.script
    bazaar.script = lambda received: page(received) if "offset=0" in received.path else (503, b"<html>")
    assert work("crawl_bazaar") == {"offers": 5}
    bazaar.script, bazaar.items = page, bazaar.items[:1]
    assert work("crawl_bazaar") == {"offers": 1}


def test_leaderboard_ranks_real_transfers_once_each_through_a_node_that_limits_ranges(
    anyone, bazaar, working, chain, facilitator, provider, configure_secret, work
):
    def limited(received):
        request = json.loads(received.body)
        if request["method"] == "eth_getLogs":
            [span] = request["params"]
            if int(span["toBlock"], 16) - int(span["fromBlock"], 16) >= 10:
                return 400, {
                    "jsonrpc": "2.0",
                    "id": 1,
                    "error": {"code": -32600, "message": "10 blocks at most"},
                }
        return 200, {"jsonrpc": "2.0", "id": 1, "result": chain.rpc(request["method"], *request["params"])}

    def board():
        chain.mine(tracker.CONFIRMATIONS)
        work("follow_chain")
        sellers = expect(anyone.get("/api/leaderboard", top=2), 200)["leaderboard"]
        return [(each["rank"], each["origins"], each["volumeUsd"], each["transfers"]) for each in sellers]

    provider.script = limited
    configure_secret("chain_secret", provider.url)
    payer, rival = chain.wallet(10**6), chain.wallet()
    bazaar.items = [item(working.url, pay_to=rival.address)]
    work("crawl_bazaar")
    for _ in range(2):
        expect(python_session(payer).post(f"{anyone.url}/api/hash", json={"text": ""}), 200)
    chain.transfer(payer, rival.address, 1500)
    chain.transfer(rival, rival.address, 1500)
    chain.transfer(payer, chain.wallet().address, 9000)

    assert board() == board() == [(1, [anyone.url], "0.002", 2), (2, [working.url], "0.0015", 1)]
    chain.transfer(payer, rival.address, 1000)
    assert board() == [(1, [working.url], "0.0025", 2), (2, [anyone.url], "0.002", 2)]
