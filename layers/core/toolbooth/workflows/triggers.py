"""Starting a run: once for each request, and only if its agent is set up for it."""

from dataclasses import dataclass, field
from functools import partial
from typing import Any

from toolbooth import clock, ids, jsontext, paging
from toolbooth.accounts.callers import Caller
from toolbooth.budgets import approvals
from toolbooth.budgets.policies import Allowance
from toolbooth.errors import Forbidden
from toolbooth.outbound import addresses
from toolbooth.storage import table, writes
from toolbooth.storage.payloads import Payload
from toolbooth.storage.records import Filing, Key, Record, retained
from toolbooth.storage.writes import Stale, Write
from toolbooth.vault import credentials
from toolbooth.workflows import runs
from toolbooth.workflows.definitions import AgentStep, Definition
from toolbooth.workflows.runs import Run
from toolbooth.workflows.workflows import Workflow
from toolbooth.workspaces import workspaces


@dataclass(frozen=True)
class Trigger:
    prompt: str
    base_url: str
    metadata: dict[str, Any] = field(default_factory=dict)
    request_id: str | None = None
    callback_url: str | None = None
    allowance: Allowance | None = None
    session_id: str | None = None
    history: str | None = None

    def __post_init__(self) -> None:
        if self.callback_url is not None:
            addresses.parse(self.callback_url, "callback_url")


class Claim(Record):
    digest: str
    run_id: str

    @property
    def key(self) -> Key:
        return Key(f"RUN_REQUEST#{self.digest}", "CLAIM")

    @property
    def filing(self) -> Filing:
        return retained(ids.made_ms(self.run_id))

    def replacing(self, lapsed: "Claim | None") -> Write:
        """A claim can outlast its run, and then stands for nothing."""
        gone = lapsed.run_id if lapsed else ""
        return writes.put(self, when=f"{writes.ABSENT} OR #run_id = :gone", values={"gone": gone})


def trigger(caller: Caller, workflow: Workflow, given: Trigger) -> tuple[Run, bool]:
    """The run, and whether it is new. A repeat gets its run, whatever would refuse it now."""
    claim = Claim(
        digest=ids.digest(f"{caller.agent.id} {workflow.id} {given.request_id}"), run_id=ids.new_id()
    )
    while True:
        earlier = table.get(Claim, claim.key) if given.request_id else None
        if earlier and (run := runs.find(earlier.run_id)):
            return run, False
        run = draft(
            claim.run_id,
            _definition(caller, workflow),
            given,
            account_id=workflow.account_id,
            agent_id=caller.agent.id,
            workflow_id=workflow.id,
            signing=workflow.signing_slot,
        )
        claims = [claim.replacing(earlier)] if given.request_id else []
        try:
            writes.commit(*claims, writes.put(run))
        except Stale:  # A racing trigger has made it.
            continue
        runs.execute(run)
        return run, True


def draft(run_id: str, definition: Definition, given: Trigger, **more: Any) -> Run:
    now_ms, store = clock.now_ms(), partial(Payload.store, owner_id=run_id)
    return Run(
        id=run_id,
        base_url=given.base_url,
        definition=store(definition.model_dump_json()),
        prompt=store(jsontext.dumps(given.prompt)),
        metadata=store(jsontext.dumps(given.metadata)),
        history=store(given.history) if given.history else None,
        model=definition.brain.model.name if definition.brain else None,
        session_id=given.session_id,
        allowance=given.allowance,
        callback_url=given.callback_url,
        step_count=len(definition.steps),
        overdue_ms=now_ms + runs.GRACE_MS,
        created_ms=now_ms,
        updated_ms=now_ms,
        **more,
    )


def _definition(caller: Caller, workflow: Workflow) -> Definition:
    _require_permitted(caller, workflow)
    workspace = workspaces.find(workflow.account_id, workflow.workspace_id) if workflow.workspace_id else None
    if any(isinstance(step, AgentStep) for step in workflow.steps):
        if workflow.brain is None:
            raise Forbidden(
                "This workflow has an agent step, and no model. Its owner must set one.",
                code="setup_required",
            )
        if workflow.workspace_id and workspace is None:
            raise Forbidden("This workflow's workspace has been deleted.", code="setup_required")
    tools = {"tools": workspace.tools, "servers": workspace.servers} if workspace else {}
    return Definition(name=workflow.name, steps=workflow.steps, brain=workflow.brain, **tools)


def _require_permitted(caller: Caller, workflow: Workflow) -> None:
    """Everything that is lacking is asked for at once, so that the owner need not be gone to twice."""

    def ask(kind: approvals.Kind, name: str, shown: dict[str, Any]) -> str:
        subject = approvals.Subject(
            kind=kind,
            account_id=workflow.account_id,
            agent_id=caller.agent.id,
            budget_id=caller.budget.id,
            tool_id=workflow.id,
            tool_ref=f"workflow:{workflow.name}",
            input_digest=ids.digest(f"{kind} {name}"),
            price_micros=0,
        )
        return approvals.request(subject, jsontext.dumps(shown), caller.subscriptions).id

    data: dict[str, Any] = {"workflow_request_id": None, "add_workflow": None}
    allowed = caller.budget.allowed_workflows
    if allowed is not None and workflow.id not in allowed:
        card = {"workflow_id": workflow.id, "name": workflow.name, "description": workflow.description}
        data = {"workflow_request_id": ask("workflow", caller.budget.id, card), "add_workflow": card}
    stored = (
        paging.every(partial(credentials.page, workflow.account_id)) if workflow.required_credentials else ()
    )
    lacking = sorted({*workflow.required_credentials} - {credential.provider for credential in stored})
    data["missing_credentials"] = [{"provider": provider} for provider in lacking]
    data["credential_request_ids"] = [
        ask("credential", provider, {"provider": provider}) for provider in lacking
    ]
    if data["add_workflow"]:
        message = "This workflow is not on the agent's budget. Its owner has been asked to add it."
        raise Forbidden(message, code="workflow_not_on_budget", data=data)
    if lacking:
        message = f"This workflow needs a credential for {', '.join(lacking)}. Its owner has been asked."
        raise Forbidden(message, code="missing_credentials", data=data)
