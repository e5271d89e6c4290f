"""Workflows, their runs and smart webhooks."""

from typing import Any, Self

from functions.hosting.models import ModelView
from toolbooth import ids, jsontext
from toolbooth.web.request import Request
from toolbooth.web.response import Response
from toolbooth.web.wire import Time, Usd, View
from toolbooth.workflows.definitions import Step
from toolbooth.workflows.runs import Run
from toolbooth.workflows.smart_webhooks import SmartWebhook
from toolbooth.workflows.workflows import Workflow


class WorkflowSummary(View):
    id: str
    name: str
    description: str | None
    workspace_id: str | None
    model: ModelView | None
    required_credentials: list[str]
    step_count: int
    created_at: Time
    updated_at: Time

    @classmethod
    def of(cls, workflow: Workflow) -> Self:
        return cls(
            **dict(workflow) | {"steps": list(map(_as_sent, workflow.steps))},
            model=workflow.brain and ModelView.of_brain(workflow.brain),
            step_count=len(workflow.steps),
            created_at=ids.made_ms(workflow.id),
            updated_at=workflow.updated_ms,
        )


class WorkflowView(WorkflowSummary):
    steps: list[dict[str, Any]]


class WorkflowReply(View):
    workflow: WorkflowView


class RunSummary(View):
    run_id: str
    workflow_id: str
    status: str
    created_at: Time
    updated_at: Time

    @classmethod
    def of(cls, run: Run, **more: Any) -> Self:
        return cls(
            **dict(run),
            run_id=run.id,
            created_at=run.created_ms,
            updated_at=run.updated_ms,
            spent_usd=run.spent_micros,
            **more,
        )


class RunLine(RunSummary):
    agent_id: str
    error_code: str | None
    error_message: str | None
    spent_usd: Usd


class Accepted(View):
    run: RunSummary
    status_url: str


class Triggered(View):
    success: bool = True
    data: Accepted | None
    message: str

    @classmethod
    def reply(cls, request: Request, run: Run, *, is_new: bool) -> Response:
        accepted = Accepted(
            run=RunSummary.of(run), status_url=f"{request.base_url}/api/agent-webhooks/runs/{run.id}"
        )
        message = "Workflow trigger accepted" if is_new else "This request has already started a run"
        return Response.json(202 if is_new else 200, cls(data=accepted, message=message))


class SmartWebhookView(View):
    id: str
    slug: str
    source: str
    workflow_id: str
    agent_id: str
    url: str
    created_at: Time

    @classmethod
    def of(cls, hook: SmartWebhook, request: Request) -> Self:
        return cls(
            **dict(hook),
            url=f"{request.base_url}/api/webhooks/smart/{hook.slug}",
            created_at=ids.made_ms(hook.id),
        )


class SmartWebhookReply(View):
    smart_webhook: SmartWebhookView


def _as_sent(step: Step) -> dict[str, Any]:
    fields = step.model_dump(exclude={"literal"}, exclude_none=True)
    return fields | {
        name: jsontext.loads(fields[name]) for name in ("input", "output_schema") if name in fields
    }
