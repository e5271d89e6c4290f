"""Embeds, by the requests that their pages make."""

import json
from decimal import Decimal

import pytest

from tests.support.aimock import calls, says, uses
from tests.support.clients import Client, events_of, eventually, expect, visit
from tests.support.steps import ASK, THINK, call


def say(visitor, message):
    return list(events_of(visitor.post("", {"message": message}, stream=True)))


@pytest.mark.parametrize("path", ["/embed/{}", "/embed/bundle/{}", "/embed/product/{}"])
def test_thing_that_is_not_turned_on_gets_an_html_404(anyone, bundle, path):
    page = anyone.get(path.format(bundle))
    assert (page.status_code, page.headers["Content-Type"]) == (404, "text/html; charset=utf-8")


def test_page_names_its_framers_and_holds_no_key(anyone, buyer, embed, bundle, site, aimock):
    made = embed("bundle", bundle, model={**aimock.model, "llm_api_key": "sk-planted"})
    page = anyone.get(f"/embed/bundle/{bundle}")
    assert page.headers["Content-Security-Policy"].endswith(f"frame-ancestors {site.url}")
    assert [word for word in ("sk-planted", "ap_", buyer.id, "<b>") if word in page.text] == []
    assert (made["daily_limit_usd"], made["agent_id"]) == ("5.00", buyer.agent_id)


@pytest.mark.parametrize(
    "origins", [[], ["*"], ["example.com"], ["https://a.com; script-src *"], ["https://a.com/x"]]
)
def test_origins_must_be_named(buyer, bundle, aimock, origins):
    form = {"allowed_origins": origins, "model": aimock.model}
    assert (
        "allowed_origins" in expect(buyer.request("PUT", f"/api/embeds/bundle/{bundle}", form), 400)["error"]
    )


def test_site_that_a_browser_would_refuse_is_told_why_and_no_other_is(anyone, embed, bundle, aimock):
    allowed = ["https://*.a.example", "http://b.example", "https://c.example:443", "http://127.0.0.1:9003"]
    embed("bundle", bundle, model=aimock.model, allowed_origins=allowed)
    shown = ["https://x.y.a.example", "https://b.example", "https://c.example", "http://127.0.0.1:9003"]
    refused = ["https://a.example", "http://c.example", "http://b.example:81", "http://localhost:9003"]

    for origin in [*shown, "about://", "Call <b>us</b>"]:  # The last two are left to the browser.
        page = anyone.get(f"/embed/bundle/{bundle}", origin=origin)
        assert page.status_code == 200, origin
        assert page.headers["Content-Security-Policy"].endswith(f"frame-ancestors {' '.join(allowed)}")
    for origin, words in [*((each, f"on {each}.") for each in refused), ("file://", "opened as a file")]:
        page = anyone.get(f"/embed/bundle/{bundle}", origin=origin)
        assert (page.status_code, words in page.text, "token" in page.text) == (403, True, False), origin


def test_each_visitor_has_a_conversation_of_their_own(anyone, embed, bundle, aimock):
    embed("bundle", bundle, model=aimock.model)
    aimock.script(says("Hello"), forever=True)
    first, second = (visit(anyone, f"/embed/bundle/{bundle}") for _ in range(2))

    say(first, "One"), say(second, "Two"), say(first, "Three")

    remembered = [[each["content"] for each in asked["body"]["messages"][1:]] for asked in aimock.requests()]
    assert remembered == [["One"], ["Two"], ["One", "Hello", "Three"]]


def test_token_is_for_one_embed_and_half_an_hour_while_it_is_on(anyone, buyer, embed, bundle, aimock, later):
    embed("bundle", bundle, model=aimock.model)
    workflow_id = embed("workflow", buyer.workflow(THINK, model=aimock.model)["id"])["target_id"]
    visitor, hello = visit(anyone, f"/embed/bundle/{bundle}"), {"message": "Hi"}

    moved = visitor.token.replace(f"bundle.{bundle}", f"workflow.{workflow_id}")
    expect(Client(visitor.url, moved).post("", hello), 401)
    expect(Client(anyone.url, visitor.token).get("/api/me"), 401)
    with later(1801):
        expect(visitor.post("", hello), 401, "token_expired")
    expect(buyer.delete(f"/api/embeds/bundle/{bundle}"), 200)
    expect(visitor.post("", hello), 404)


def test_visitors_are_rate_limited_and_never_pass_the_daily_limit(
    anyone, buyer, embed, bundle, tool, provider, aimock, configure, later
):
    configure(public_runs_per_minute=2)
    embed("bundle", bundle, model={**aimock.model, "max_tokens": 100}, daily_limit_usd="0.025")
    aimock.script(uses(tool), forever=True)

    with later(0, tick=False):
        lasts = [say(visit(anyone, f"/embed/bundle/{bundle}"), "Buy all")[-1] for _ in range(2)]
        expect(visit(anyone, f"/embed/bundle/{bundle}").post("", {"message": "More"}), 429)

    assert {(last["type"], last["error"]) for last in lasts} == {
        ("error", "Sorry, that cannot be done just now.")
    }
    assert (len(provider.received), buyer.money()) == (2, (Decimal("0.98"), 0))
    assert Decimal(buyer.spent()["day"]) <= Decimal("0.025")


def test_workflows_embed_runs_it_and_shows_its_steps(anyone, buyer, embed, tool, aimock):
    aimock.script(says("It is on its way."), forever=True)
    workflow = buyer.workflow(call(tool, name="look_up"), THINK, model=aimock.model)
    visitor = visit(anyone, f"/embed/{embed('workflow', workflow['id'])['target_id']}")

    events = say(visitor, "Where is it?")
    say(visitor, "Thanks")

    assert [(each["type"], each.get("tool") or each["text"]) for each in events] == [
        ("tool_call", "look_up"),
        ("tool_result", "look_up"),
        ("done", "It is on its way."),
    ]
    remembered = [each["content"] for each in aimock.requests()[-1]["body"]["messages"][1:]]
    assert remembered == ["Where is it?", "It is on its way.", "Thanks"]


def test_bundles_model_can_start_a_workflow(anyone, buyer, embed, bundle, tool, aimock):
    workflow = buyer.workflow(call(tool, {"asked": "{{ prompt }}"}))
    expect(buyer.patch(f"/api/bundles/{bundle}", {"workflows": [workflow["id"]]}), 200)
    embed("bundle", bundle, model=aimock.model)
    aimock.script(calls("workflow_1_errand", {"prompt": "Milk"}), says("Done."))

    assert say(visit(anyone, f"/embed/bundle/{bundle}"), "Shop")[-1]["text"] == "Done."
    assert json.loads(aimock.told()[0]) == {"status": "succeeded", "response": '{"asked":"Milk"}'}


def test_model_is_told_that_its_workflow_waits_for_approval(anyone, buyer, embed, aimock):
    workflow_id = embed("workflow", buyer.workflow(ASK)["id"], model=aimock.model)["target_id"]
    aimock.script(calls("workflow_1_errand", {"prompt": "Milk"}), says("I have asked."))

    say(visit(anyone, f"/embed/{workflow_id}"), "Shop")

    assert "waiting for this chat's owner to approve it" in aimock.told()[0]
    buyer.decide(buyer.pending_approvals()[0]["id"])


def test_another_accounts_tool_cannot_be_embedded(buyer, seller, tool):
    [listing] = seller.every("/api/tools", "tools")
    form = {"allowed_origins": ["https://example.com"]}
    expect(buyer.request("PUT", f"/api/embeds/product/{listing['id']}", form), 404)


def test_visitor_learns_nothing_of_why_a_run_failed(anyone, buyer, embed, seller, provider):
    tool = seller.list_tool(provider.url, input_schema={"maxLength": 5})
    workflow_id = embed("workflow", buyer.workflow(call(tool, "planted {{ prompt }}"))["id"])["target_id"]
    events = say(visit(anyone, f"/embed/{workflow_id}"), "Hi")
    assert (events[-1]["code"], "planted" in json.dumps(events)) == ("run_failed", False)


def test_chat_holds_no_function_while_a_run_waits_for_its_owner(anyone, buyer, embed):
    visitor = visit(anyone, f"/embed/{embed('workflow', buyer.workflow(ASK)['id'])['target_id']}")
    assert say(visitor, "Hi")[-1]["pending"]
    buyer.decide(buyer.pending_approvals()[0]["id"])
    assert (
        eventually(lambda: list(events_of(visitor.post("", {}, stream=True)))[-1]["text"])
        == '{"approved":true}'
    )
