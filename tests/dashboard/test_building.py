"""A builder's mistakes in a workflow, and what an embed's visitors have said."""

from tests.support.aimock import says
from tests.support.clients import expect, ref, visit

COUNTED = {"properties": {"words": {"type": "integer"}}, "additionalProperties": False}


def test_builder_is_told_of_a_wrong_reference_and_the_forms_hint_works(app, buyer, seller, provider):
    tool = seller.list_tool(provider.url, output_schema=COUNTED)
    provider.answers(200, {"words": 3})
    app.log_in(buyer, "/workflows/new")
    hinted = app.front.locator(".hint code").last.inner_text()
    app.press("+ Call a tool")
    app.fill({"Name": "Count", "Tool": ref(tool)})
    app.press("+ Wait for approval")

    app.submit({"Question": "Send {{ steps.step1.output.words }} words?"}, "Create workflow")
    assert app.error_of("Question").endswith("Write steps.step1.words.")
    question = f"Send {hinted} {{{{ steps.step1.unit || 'words' }}}} to {{{{ metadata.to }}}}?"
    app.submit({"Question": question}, "Create workflow")
    app.take_secrets()
    app.sees("Step step2 reads steps.step1.unit, which can never have a value.")
    assert app.page.get_by_text("which can never have a value.").count() == 1

    app.press("Run")
    app.submit({"Prompt": "Pay as you"}, "Start")
    app.sees("metadata.to came to nothing.")
    app.follow("Review")
    app.sees("Send 3 words to ?")
    app.sees("In step step2, metadata.to came to nothing.")
    app.press("Deny")
    app.page.refusals = [400]


def test_step_that_is_added_gets_an_id_that_no_other_has(app, buyer):
    workflow = buyer.workflow({"id": "step2", "type": "approval", "message": "Go on?"})
    app.log_in(buyer, f"/workflows/{workflow['id']}/edit")

    app.press("+ Wait for approval")
    app.submit({"Question": "Sure?"}, "Save")

    steps = expect(buyer.get(f"/api/workflows/{workflow['id']}"), 200)["workflow"]["steps"]
    assert [step["id"] for step in steps] == ["step2", "step3"]


def test_hosted_agent_is_edited_without_its_workspace_which_cannot_change(app, buyer, aimock):
    gone = buyer.workspace()["id"]
    hosted = buyer.host(aimock.model, workspace_id=gone)
    expect(buyer.delete(f"/api/workspaces/{gone}"), 200)
    app.log_in(buyer, f"/endpoints/{hosted.id}/edit")

    app.submit({"Name": "Renamed"}, "Save")

    assert expect(buyer.get(hosted.path), 200)["endpoint"]["name"] == "Renamed"


def test_owner_reads_an_embeds_conversation_and_spend(app, anyone, buyer, aimock):
    bundle = expect(buyer.post("/api/bundles", {"name": "Help desk"}), 201)["bundle"]["id"]
    form = {"allowed_origins": ["https://example.com"], "model": aimock.model}
    expect(buyer.request("PUT", f"/api/embeds/bundle/{bundle}", form), 200)
    app.log_in(buyer, "/embeds")
    app.follow("Conversations")
    app.sees("No conversations yet")

    aimock.script(says("We open at nine.", usage=(4000, 3000)))
    assert visit(anyone, f"/embed/bundle/{bundle}").post("", {"message": "When do you open?"}).ok
    app.page.reload()

    app.sees("Spend by day")
    assert app.front.locator(".figure").last.inner_text() == "$0.01"
    app.press("7 days")
    app.sees("Last 7 days")
    app.unfold("Show as a table")
    assert app.front.locator("details tbody tr").inner_text().endswith("$0.01")
    app.press("Dates")
    app.submit({"From": "2020-01-01"}, "Show")
    assert app.error_of("From").endswith("are not kept.")
    app.press("Cancel")
    app.follow("When do you open?")
    app.sees("We open at nine.")
