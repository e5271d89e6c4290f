"""Endpoints and their runs, in Aerostack's fields."""

from decimal import Decimal
from typing import Annotated, Any, Self

from pydantic import Field, PlainSerializer, WithJsonSchema

from functions.hosting.models import ModelView
from toolbooth import jsontext
from toolbooth.hosting.endpoints import Endpoint
from toolbooth.hosting.progress import Called, Progress
from toolbooth.web.wire import JsonText, Time, Usd, View

MICROS_PER_CENT = 10_000

Cents = Annotated[
    int, PlainSerializer(lambda micros: Decimal(micros) / MICROS_PER_CENT), WithJsonSchema({"type": "number"})
]
"""Micros in code, and on the wire an exact number of cents."""


class EndpointView(ModelView):
    id: str
    owner_id: str
    workspace_id: str
    name: str
    slug: str
    description: str | None
    agent_type: str
    system_prompt: str
    input_schema: JsonText
    output_schema: JsonText
    output_format: str
    max_tool_calls: int
    timeout_ms: int
    enable_streaming: int
    async_mode: int
    auth_mode: str
    price_per_run_cents: int
    daily_limit_usd: Usd
    status: str
    created_at: Time
    updated_at: Time

    @classmethod
    def of(cls, made: Endpoint) -> Self:
        return cls.of_brain(
            made.brain,
            **{name: value for name, value in made if name != "brain"},
            owner_id=made.account_id,
            price_per_run_cents=made.price_micros // MICROS_PER_CENT,
            daily_limit_usd=made.daily_limit_micros,
            created_at=made.created_ms,
            updated_at=made.updated_ms,
        )


class EndpointReply(View):
    endpoint: EndpointView


class Standing(View):
    status: str


class Usage(View):
    tokens_input: int
    tokens_output: int
    cost_cents: Cents | None = Field(description="Of the tokens. Null if the model has no known price.")
    tools_cost_cents: Cents
    latency_ms: int
    iterations: int


class RunResult(View):
    run_id: str
    output: JsonText
    raw_output: str | None = Field(None, exclude_if=lambda text: text is None)
    tool_calls: list[Called]
    usage: Usage
    warnings: list[str] = Field(
        [], exclude_if=lambda warnings: not warnings, description="Why tools were missing, if any were."
    )

    @classmethod
    def of(cls, run_id: str, progress: Progress, latency_ms: int, **more: Any) -> Self:
        is_parsed = progress.output not in (None, jsontext.dumps(progress.answer))
        return cls(
            run_id=run_id,
            output=progress.output,
            raw_output=progress.answer if is_parsed else None,
            tool_calls=progress.calls,
            warnings=progress.warnings,
            usage=Usage(
                **dict(progress),
                cost_cents=progress.model_micros,
                tools_cost_cents=progress.tool_micros,
                latency_ms=latency_ms,
            ),
            **more,
        )
