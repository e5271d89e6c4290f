"""Private and shared tools, beyond who gets through each door, which is in web/test_access.py."""

import pytest

from tests.support.aimock import says
from tests.support.clients import Client, User, expect
from tests.support.commands import toolbooth
from tests.support.doors import Doors, Marked, run_at_once
from tests.support.rpc import use, value
from tests.support.steps import call
from toolbooth.catalog.directory import Directory
from toolbooth.search import meaning
from toolbooth.search.finder import Finder
from toolbooth.storage import snapshots


@pytest.fixture(scope="module")
def owner(stack, admin):
    return User(stack.url)


@pytest.fixture(scope="module")
def invited(stack, admin):
    user = User(stack.url)
    admin.grant(user, "1")
    return user


@pytest.fixture
def shared(owner, invited, provider):
    tool = Marked(owner, provider, visibility=[invited.username])
    yield tool
    owner.delete(tool.path)


@pytest.fixture
def doors_of(anyone, admin, aimock):
    return lambda user: Doors(user, anyone, admin, aimock)


@pytest.fixture
def own_page(owner):
    """Asks a document for the page that starts at the owner's tools."""
    return f"?cursor={owner.username}/&limit=50"


def test_credentials_that_do_not_work_count_as_none(anyone, invited, shared, own_page):
    made = expect(invited.post("/api/agents", {"name": "paused"}), 201)
    expect(invited.post(f"/api/agents/{made['agent']['id']}/pause"), 200)
    headers = [
        f"Bearer {made['api_key']}",
        "Bearer ap_unknown",
        "Bearer a.b.c",
        "Bearer é",
        "Basic YTpi",
        "Bearer",
    ]
    paths = [f"/api/{route}?q={shared.name}" for route in ("search", "find", "route")]

    for path in (*paths, f"/api/pricing{own_page}"):
        replies = [anyone.request("GET", path, headers={"Authorization": each}) for each in headers]
        assert {(reply.status_code, reply.text) for reply in replies} == {(200, anyone.get(path).text)}
    expect(Client(anyone.url, made["api_key"]).get(shared.path), 404, "tool_not_found")


def test_page_shows_the_endpoint_the_audience_and_a_draft_to_the_owners_login_alone(owner, invited, shared):
    others = (owner.agent, invited, invited.agent)
    for client in others:
        assert {"endpoint_url", "visibility"}.isdisjoint(expect(client.get(shared.path), 200))
    assert expect(owner.get(shared.path), 200)["visibility"] == [invited.username]

    expect(owner.patch(shared.path, {"status": "draft"}), 200)

    assert [client.get(shared.path).status_code for client in (owner, *others)] == [200, 404, 404, 404]
    assert shared.mark not in owner.get("/api/search", q=shared.name).text


def test_private_tools_move_no_score_and_no_etag_of_anyone_elses(anyone, owner, seller, provider, own_page):
    public = Marked(owner, provider, name="Payroll")
    documents = [path + own_page for path in ("/api/pricing", "/openapi.json", "/llms.txt")]

    def seen():
        paths = [*documents, "/api/find?q=payroll&k=3", "/api/search?limit=100"]
        replies = [client.get(path) for path in paths for client in (anyone, seller.agent)]
        return [(reply.status_code, reply.text, reply.headers.get("ETag")) for reply in replies]

    before = seen()
    private = [Marked(owner, provider, name="Payroll", visibility="private") for _ in range(3)]
    found = [
        expect(owner.agent.get("/api/find", q=f"payroll {each.mark}", k=1), 200)
        for each in (public, *private)
    ]
    for path in documents:
        assert private[0].mark in owner.agent.get(path).text

    assert [tools[0]["slug"] for tools in found] == [each.ref for each in (public, *private)]
    assert seen() == before


def test_accounts_document_is_kept_from_shared_caches_and_follows_its_tools(
    anyone, owner, invited, shared, provider, own_page
):
    path, unshared = f"/api/pricing{own_page}", Marked(owner, provider, visibility="private")
    owners, first = owner.agent.get(path), invited.agent.get(path)
    known = {"If-None-Match": first.headers["ETag"]}

    assert (unshared.mark in owners.text, unshared.mark in first.text) == (True, False)
    assert (first.headers["Cache-Control"], "Authorization" in first.headers["Vary"]) == (
        "private, no-cache",
        True,
    )
    assert [each.request("GET", path, headers=known).status_code for each in (invited.agent, anyone)] == [
        304,
        200,
    ]
    shared.show_to("private")
    assert invited.agent.request("GET", path, headers=known).text == anyone.get(path).text


def test_openapi_offers_no_x402_for_a_private_tool(invited, shared, provider, configure, own_page):
    configure(x402_pay_to=f"0x{'a' * 40}", x402_facilitator_url=provider.url)

    def ways_to_pay():
        operation = invited.agent.get(f"/openapi.json{own_page}").json()["paths"][shared.path]["post"]
        return "x-payment-info" in operation, {"x402": []} in operation["security"]

    assert ways_to_pay() == (False, False)
    shared.show_to("public")
    assert ways_to_pay() == (True, True)


def test_new_process_does_no_work_on_private_tools_but_for_their_audience(
    owner, invited, seller, provider, work, sweep, monkeypatch
):
    monkeypatch.setattr("toolbooth.search.finder.FAR_BEHIND", 2)
    tools = [Marked(seller, provider, visibility=[invited.username]) for _ in range(3)]
    hidden = Marked(seller, provider, visibility="private")
    expect(invited.agent.post(tools[0].path, {}), 200)
    sweep(), work("save_catalog")
    late = Marked(seller, provider, visibility=[invited.username])
    embedded, embed, loaded, load = [], meaning.of_documents, [], snapshots.Follower.current
    monkeypatch.setattr(meaning, "of_documents", lambda texts: (embedded.extend(texts), embed(texts))[1])
    monkeypatch.setattr(
        snapshots.Follower, "current", lambda self: (loaded.append(self._name), load(self))[1]
    )
    directory = Directory()
    finder = Finder(directory)

    def found(viewer_id):
        hits = finder.search(f"{seller.username} payroll", 100, viewer_id=viewer_id)
        return {hit.listing.ref for hit in hits} & {each.ref for each in (*tools, late, hidden)}

    assert (found(None), embedded, [name for name in loaded if "private" in name]) == (set(), [], [])
    assert (found(invited.id), len(embedded)) == ({each.ref for each in (*tools, late)}, 1)
    assert found(owner.id) == set()
    edition = directory.current()
    assert (edition.counts[tools[0].id].calls, tools[0].id in edition.private.ids) == (1, True)


def test_slug_of_a_hidden_tool_makes_no_purchase_ambiguous(invited, seller, shared, provider):
    rival = seller.list_tool(provider.url, slug=shared.slug, visibility="private")
    expect(invited.purchase(shared.slug), 200)

    expect(seller.patch(rival, {"visibility": [invited.username]}), 200)

    assert shared.ref in invited.purchase(shared.slug).text
    assert len(provider.received) == 1


def test_call_that_was_accepted_ends_and_replays_after_the_tool_is_unshared(invited, shared, provider):
    provider.answers(202, {})
    key, (available, _) = {"Idempotency-Key": shared.mark}, invited.money()
    job_id = expect(invited.agent.post(shared.path, {}, headers=key), 202)["job_id"]

    shared.show_to("private")
    expect(provider.received[0].call_back({"status": "success", "output": {"paid": 3}}), 200)

    assert (invited.job(job_id)["output"], str(available - invited.money()[0])) == ({"paid": 3}, "0.01")
    assert expect(invited.agent.post(shared.path, {}, headers=key), 200)["job_id"] == job_id
    expect(invited.agent.post(shared.path, {}), 404, "tool_not_found")


def test_owner_alone_may_embed_a_private_tool(anyone, owner, invited, provider, doors_of):
    tool = Marked(owner, provider, visibility=[invited.username], price_credits_per_call=0)
    form = {"allowed_origins": ["https://example.com"]}
    expect(invited.request("PUT", f"/api/embeds/product/{tool.id}", form), 404, "tool_not_found")
    assert anyone.get(f"/embed/product/{tool.id}").status_code == 404

    page = doors_of(owner).embed("product", tool.id)

    assert tool.mark in doors_of(owner).chat(page, input={})


def test_account_is_told_why_its_visitors_do_not_get_a_shared_tool(
    anyone, invited, shared, provider, aimock, doors_of, monkeypatch
):
    why = f"{shared.ref} is shared with you, and only its owner may open it to strangers."
    run_at_once(monkeypatch)
    aimock.script(says("Hello"), forever=True)
    hosted = invited.host(aimock.model, shared.ref, auth_mode="public")
    workflow_id = invited.workflow(call(shared.ref))["id"]

    bundle = expect(invited.post("/api/bundles", {"name": "b", "tools": [shared.ref]}), 400, "shared_tool")
    tested = expect(invited.post(f"{hosted.path}/test", {"input": "Go"}), 200)
    visited = Client(hosted.url).post("", {"input": "Go"}).text + str(aimock.requests()[-1])
    visited += doors_of(invited).chat(doors_of(invited).embed("workflow", workflow_id), message="Go")
    [run] = invited.every(f"/api/workflows/{workflow_id}/runs", "runs")

    assert (bundle["error"], bundle["field"]) == (why, "tools")
    assert (tested["warnings"], run["error_message"]) == ([f"A tool is left out. {why}"], f"Step call: {why}")
    assert (shared.slug in visited, provider.received) == (False, [])


def test_admin_can_suspend_a_private_tool_and_cannot_bridge_it(admin, owner, invited, shared):
    bridge = {"name": "b", "tool": shared.ref, "username": owner.username}
    expect(admin.post("/api/admin/bridges", bridge), 404, "tool_not_found")

    def open_after(suspended):
        shown = expect(admin.patch(f"/api/admin/tools/{shared.ref}", {"suspended": suspended}), 200)["tool"]
        assert shown["visibility"] == [invited.username]
        found = shared.mark in invited.get("/api/search", q=shared.name).text
        return found, invited.agent.post(shared.path, {}).status_code

    assert (open_after(True), open_after(False)) == ((False, 404), (True, 200))


def test_command_line_finds_and_shows_a_shared_tool(invited, shared, tmp_path, monkeypatch):
    monkeypatch.setenv("TOOLBOOTH_CONFIG", str(tmp_path / "config.json"))
    key, token = ["--key", invited.agent.token], ["--token", invited.token]

    for flags, sees in ((key, True), (token, True), ([*key, "--token", "ended"], True), ([], False)):
        found = toolbooth("search", shared.name, "--url", invited.url, *flags).ok()
        shown = toolbooth("tools", "show", shared.ref, "--url", invited.url, *flags)
        assert (shared.ref in found.out, shared.mark in shown.out) == (sees, sees), flags


@pytest.mark.parametrize("is_maximum", [True, False])
def test_price_that_is_a_maximum_says_so_wherever_it_is_shown(owner, seller, provider, own_page, is_maximum):
    tool, agent = Marked(owner, provider, price_is_maximum=is_maximum), seller.agent
    seller.limit(allowed_tools=[tool.ref])
    server = Client(f"{agent.url}/mcp", agent.token)
    [priced] = [
        each for each in agent.get(f"/api/pricing{own_page}").json()["endpoints"] if each["slug"] == tool.ref
    ]

    said = [
        priced.get("priceIsMaximum"),
        agent.get("/api/find", q=tool.name).json()[0].get("priceIsMaximum"),
        agent.get(f"/openapi.json{own_page}").json()["paths"][tool.path]["post"].get("x-price-is-maximum"),
        agent.get("/products/fetch").json()["tools"][0].get("price_is_maximum"),
        value(use(server, "search_tools", {"query": tool.name}))["tools"][0].get("price_is_maximum"),
        value(use(server, "get_tool_details", {"tool": tool.ref})).get("price_is_maximum"),
    ]

    assert said == [is_maximum or None] * 6
    assert (f"{tool.path}` (up to $0.01)" in agent.get(f"/llms.txt{own_page}").text) == is_maximum
