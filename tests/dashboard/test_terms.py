"""A tool's audience, action class and maximum price, in the forms and the catalog."""

from tests.support.clients import SECRET, expect, ref, unique

NAMED = ["My agents, and accounts that I name"]
CONSENT = "Let strangers make calls with my key"


def edit_page(tool):
    return f"/listings/{tool.rpartition('/')[2]}/edit"


def test_editing_an_imported_tool_keeps_its_request_key_and_fixed_fields(app, seller, buyer, provider):
    secret = {"name": "Shop key", "origin": provider.url, "secret": SECRET}
    auth = [{"credential_id": expect(seller.post("/api/credentials", secret), 201)["credential"]["id"]}]
    rest, mcp = (
        seller.list_tool(provider.url, auth=auth, fixed={"team": "acme"}, **kind)
        for kind in ({"rest": {"method": "GET", "path": "/{team}"}}, {"mcp_tool": "echo"})
    )
    changes = {"visibility": [buyer.username], "action_class": "spend", "price_is_maximum": True}
    app.log_in(seller, "/listings")

    for tool in (mcp, rest):
        before = expect(seller.get(tool), 200)
        app.move(edit_page(tool))
        app.fill({"The price is a maximum": True, "Action class": ["Spend: costs money to run"]})
        app.submit({"Who can see it": NAMED, "Usernames": f"{buyer.username}, nobody-at-all"}, "Save")
        assert app.error_of("Usernames") == "This names nobody-at-all, and there is no such account."
        app.submit({"Usernames": buyer.username}, "Save")
        app.sees("Shop key")
        assert expect(seller.get(tool), 200) == before | changes

    app.menu("Your tools")
    assert app.front.locator("tbody tr").first.inner_text().split("\t")[2:5] == [
        "Shared with 1 account",
        "Spend",
        "up to $0.01",
    ]
    app.move(edit_page(rest))
    app.submit({"Who can see it": ["Anyone"]}, "Save")
    assert app.error_of(CONSENT).startswith("Tick this")
    assert expect(seller.get(rest), 200)["is_private"]
    app.submit({CONSENT: True}, "Save")
    assert expect(seller.get(rest), 200)["visibility"] == "public"

    app.follow("Edit")
    expect(seller.patch(rest, {"visibility": "private"}), 200)
    app.press("Save")
    assert expect(seller.get(rest), 200)["visibility"] == "private"
    app.page.refusals = [400, 400]


def test_catalog_marks_private_and_shared_tools_and_a_maximum_price(app, seller, buyer, provider):
    word = unique("zither")
    about = {"description": f"Tunes a {word}."}
    seller.list_tool(provider.url, name="Lent", visibility=[buyer.username], price_is_maximum=True, **about)
    buyer.list_tool(provider.url, name="Mine", visibility="private", **about)
    seller.list_tool(provider.url, name="Open", **about)

    app.log_in(buyer, f"/tools?q={word}")

    cards = app.front.locator("a.card", has_text=word).locator(".spread:first-child").all_inner_texts()
    assert sorted(" ".join(card.split()) for card in cards) == [
        "Lent Shared with you Strong match up to $0.01",
        "Mine Private Strong match $0.01",
        "Open Strong match $0.01",
    ]
    app.follow("Lent")
    app.sees("Shared with you")
    app.press("Call for up to $0.01")
    assert len(provider.received) == 1


def test_budget_asks_first_by_class_and_by_tool(app, seller, buyer, provider, tool):
    shredder = seller.list_tool(provider.url, action_class="destruction")
    app.log_in(buyer, "/budgets")
    app.press("Edit default")
    app.fill({"Ask me first for some action classes": True, "Destruction": True})
    app.submit({"Ask me first for some tools": True, "Tools that need approval": ref(tool)}, "Save")

    app.sees(f"Destruction, {ref(tool)}")
    for each in (shredder, tool):
        expect(buyer.agent.post(each, {}), 403, "approval_required")
    app.press("Edit default")
    app.submit({"Ask me first for some action classes": False}, "Save")
    assert [buyer.agent.post(each, {}).status_code for each in (shredder, tool)] == [200, 403]


def test_budget_takes_a_star_for_every_tool(app, buyer):
    app.log_in(buyer, "/budgets")
    app.press("Edit default")
    app.fill({"Allow only some tools": True, "Tools": "*"})
    app.field("Tools").press("Enter")
    app.submit({"Tools": "toolbooth/page-to-markdown"}, "Save")
    app.sees("*, toolbooth/page-to-markdown")


def test_seller_reads_the_start_of_a_failed_reply(app, seller, buyer, provider, tool):
    provider.answers(500, b"<b>Traceback</b>: the kiln is cold")
    assert "kiln" not in buyer.agent.post(tool, {}).text
    app.log_in(seller, "/earnings")

    app.press("See its reply")

    assert app.code("The start of its reply") == "HTTP 500 <b>Traceback</b>: the kiln is cold"
