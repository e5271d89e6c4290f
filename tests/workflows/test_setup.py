"""What is checked when a workflow is saved, and when it is triggered."""

import pytest

from tests.support.clients import expect
from tests.support.steps import ASK, THINK, call

HASH = call("toolbooth/hash", {"text": "{{ prompt }}"})


@pytest.mark.parametrize(
    ("steps", "cause"),
    [
        ([], "steps"),
        ([HASH, HASH], "Two steps have the id call"),
        ([{**HASH, "type": "loop"}], "steps.0"),
        ([{**HASH, "tool": "nobody/nothing"}], "nobody/nothing"),
        ([{**HASH, "input": "{{ steps.ask }}"}, ASK], "steps.ask, which is not an earlier step"),
        ([{**HASH, "when": "prompt =="}], "is not JMESPath"),
        ([{**HASH, "input": "{{ promt }}"}], "must start from prompt"),
        ([{**HASH, "input": "{{ shout(prompt) }}"}], "no function shout"),
        ([{**HASH, "input": "{{ prompt" + " | [@, @]" * 40 + " }}"}], "too many lists"),
        ([{**HASH, "input": "{{ length() }}"}], "length takes 1 arguments, not 0"),
        ([{**HASH, "input": '{{ `"\\ud800"` }}'}], "lone surrogate"),
        ([{**HASH, "input": "{" * 200_000 + "}}"}], "500 characters"),
        ([{**THINK, "output_schema": {"type": "nonsense"}}], "steps.0.output_schema"),
        ([{**ASK, "timeout_seconds": 0}], "timeout_seconds"),
    ],
)
def test_bad_workflow_is_refused_when_saved(seller, steps, cause):
    assert cause in expect(seller.post("/api/workflows", {"name": "w", "steps": steps}), 400)["error"]
    assert seller.every("/api/workflows", "workflows") == []


def test_workflow_reads_back_as_it_was_sent_without_its_secrets(seller, aimock):
    workflow = seller.workflow(HASH, model={**aimock.model, "llm_api_key": "sk-planted"})
    shown = seller.get(f"/api/workflows/{workflow['id']}")
    assert (shown.json()["workflow"]["steps"], shown.json()["workflow"]["model"]["has_llm_api_key"]) == (
        [HASH],
        True,
    )
    assert [secret for secret in ("sk-planted", workflow["signing_secret"]) if secret in shown.text] == []


def test_workflow_that_is_not_on_the_budget_is_asked_for_and_added_by_approval(buyer, advance):
    buyer.limit(allowed_workflows=[])
    workflow = buyer.workflow(HASH)

    first, again = (expect(buyer.trigger(workflow), 403) for _ in range(2))

    assert (first["success"], first["error"], first) == (False, "workflow_not_on_budget", again)
    assert first["data"]["add_workflow"]["workflow_id"] == workflow["id"]
    buyer.decide(first["data"]["workflow_request_id"])
    assert (buyer.limit()["allowed_workflows"], advance(buyer.start(workflow))) == ([workflow["id"]], True)


def test_missing_credentials_are_asked_for(buyer, advance):
    workflow = buyer.workflow(HASH, required_credentials=["github", "slack"])
    expect(buyer.post("/api/credentials", {"provider": "slack", "secret": "s"}), 201)

    refusal = expect(buyer.trigger(workflow), 403)

    assert (refusal["error"], refusal["data"]["missing_credentials"]) == (
        "missing_credentials",
        [{"provider": "github"}],
    )
    assert refusal["data"]["credential_request_ids"] == [each["id"] for each in buyer.pending_approvals()]
    expect(buyer.post("/api/credentials", {"provider": "github", "secret": "s"}), 201)
    assert advance(buyer.start(workflow))


def test_agent_step_needs_a_model(buyer):
    assert expect(buyer.trigger(buyer.workflow(THINK)), 403)["error"] == "setup_required"


@pytest.mark.parametrize(
    "fields",
    [{"prompt": ""}, {"prompt": None}, {"callback_url": "ftp://example.com"}, {"request_metadata": []}],
)
def test_bad_trigger_is_refused_in_the_references_shape(buyer, fields):
    refusal = expect(buyer.trigger(buyer.workflow(HASH), **fields), 400)
    assert (refusal["success"], refusal["error"]) == (
        False,
        "invalid_url" if "callback_url" in fields else "invalid_request",
    )
    assert next(iter(fields)) in refusal["message"]


def test_another_accounts_workflow_cannot_be_triggered(buyer, seller):
    assert expect(seller.trigger(buyer.workflow(HASH)), 404)["error"] == "workflow_not_found"
