"""What Aerostack's clients send."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, ConfigDict, Field

from functions.hosting.models import ModelForm
from functions.hosting.views import MICROS_PER_CENT
from toolbooth import jsontext, slugs
from toolbooth.errors import Invalid, TooLarge
from toolbooth.hosting import templates
from toolbooth.hosting.answers import Format
from toolbooth.hosting.endpoints import MAX_SLUG_LENGTH
from toolbooth.web.request import Request
from toolbooth.web.wire import Id, UsdIn

Flag = Annotated[
    bool,
    BeforeValidator(lambda given: {0: False, 1: True}.get(given, given) if type(given) is int else given),
]
"""They are given out as 0 and 1, so they are taken back so too."""


class EndpointChanges(ModelForm):
    model_config = ConfigDict(extra="ignore")  # These clients were written for another server.

    name: str = Field("", min_length=1, max_length=100)
    workspace_id: str = Field("", min_length=1, max_length=100)
    system_prompt: str = Field("", min_length=1, max_length=10_000)
    description: str | None = Field(None, max_length=500)
    slug: str = Field("", pattern=slugs.PATTERN, max_length=MAX_SLUG_LENGTH)
    agent_type: Literal["extractor", "actor", "pipeline"] = "extractor"
    input_schema: dict[str, Any] | None = None
    output_schema: dict[str, Any] | None = None
    output_format: Format = "text"
    max_tool_calls: int = Field(10, ge=1, le=50)
    timeout_ms: int = Field(30_000, ge=1000, le=120_000)
    enable_streaming: Flag = False
    async_mode: Flag = False
    auth_mode: Literal["api_key", "public"] = "api_key"
    price_per_run_cents: int = Field(0, ge=0, le=10_000)
    daily_limit_micros: UsdIn = Field(
        default_factory=int,
        alias="daily_limit_usd",
        description="For a public endpoint. It is $5 unless set.",
    )

    def fields(self) -> dict[str, Any]:
        fields = {name: value for name, value in self.given().items() if name not in ModelForm.model_fields}
        if "price_per_run_cents" in fields:
            fields["price_micros"] = fields.pop("price_per_run_cents") * MICROS_PER_CENT
        return fields


class NewEndpoint(EndpointChanges):
    template_id: Id | None = Field(
        None, description="It gives the name, the prompt and the schema, unless they are sent."
    )
    workspace_id: str = Field(min_length=1, max_length=100)

    def fields(self) -> dict[str, Any]:
        fields = {**(templates.get(self.template_id).fields if self.template_id else {}), **super().fields()}
        for name in ("name", "system_prompt"):
            if name not in fields:
                raise Invalid(f"{name} is required.", field=name)
        return fields


def input_of(request: Request) -> str:
    try:
        body = request.json
    except TooLarge:
        raise TooLarge("Request body too large (max 2MB)") from None
    fields = body.value if isinstance(body.value, dict) else {}
    named = [fields[name] for name in ("input", "message", "text", "prompt") if name in fields]
    whole = (
        {name: value for name, value in fields.items() if name != "callback_url"} if fields else body.value
    )
    given = next((each for each in named or [whole] if each not in (None, "", {}, [])), "")
    text = jsontext.as_text(given)
    if not text.strip():
        raise Invalid("Input required. Send it as input, message, text or prompt.", field="input")
    return text
