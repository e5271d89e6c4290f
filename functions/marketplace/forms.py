"""What clients send to the marketplace."""

from typing import Annotated, Any, Literal

from pydantic import ConfigDict, Field, StringConstraints

from functions.marketplace.views import to_micros
from toolbooth import slugs
from toolbooth.budgets.policies import ActionClass
from toolbooth.calls.orders import Order
from toolbooth.catalog.publishing import Changes
from toolbooth.catalog.terms import MAX_TIMEOUT_SECONDS
from toolbooth.web.request import Request
from toolbooth.web.wire import Body, Name, Query

Credits = Annotated[int, Field(ge=0, le=10_000_000)]
Seconds = Annotated[int, Field(ge=1, le=MAX_TIMEOUT_SECONDS)]
Schema = dict[str, Any]
Description = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=10_000)]
Username = Annotated[str, StringConstraints(max_length=100, pattern=r"^[A-Za-z0-9_-]+$")]
Visibility = Literal["public", "private"] | Annotated[list[Username], Field(max_length=100)]


class ToolChanges(Body):
    """Only the fields that are sent change. Null clears one that may be empty."""

    name: Name = ""
    description: Description = ""
    endpoint_url: str = ""
    endpoint_secret: str | None = Field(None, max_length=1024)
    input_schema: Schema = {}
    output_schema: Schema | None = None
    price_credits_per_call: Credits = 0
    min_timeout_seconds: Seconds | None = None
    default_timeout_seconds: Seconds | None = None
    max_timeout_seconds: Seconds | None = None
    category: Name | None = None
    examples: list[Any] | None = None
    status: Literal["active", "draft"] = "active"
    visibility: Visibility = Field("public", description="A list names who may use it beside its owner.")
    action_class: ActionClass | None = None
    price_is_maximum: bool = False

    def terms(self) -> Changes:
        terms = self.given()
        terms.pop("slug", None)
        if "price_credits_per_call" in terms:
            terms["price_micros"] = to_micros(terms.pop("price_credits_per_call"))
        return terms


class NewTool(ToolChanges):
    slug: str = Field(pattern=slugs.PATTERN, max_length=100)
    name: Name
    description: Description
    endpoint_url: str
    input_schema: Schema
    price_credits_per_call: Credits


class PublishOptions(Query):
    model_config = ConfigDict(extra="forbid")  # A misspelt dry run must not publish.

    dry_run: bool = Field(False, description="Check it and answer as usual, but store nothing.")


class CallOptions(Query):
    model_config = ConfigDict(extra="forbid")  # A misspelt limit on the price must not be dropped.

    timeout_seconds: Seconds | None = None
    max_price_credits: int | None = Field(None, ge=0)

    def order(self, request: Request, tool_ref: str) -> Order:
        return Order(
            tool_ref=tool_ref,
            input=request.json,
            base_url=request.base_url,
            timeout_seconds=self.timeout_seconds,
            max_price_micros=to_micros(self.max_price_credits),
            idempotency_key=request.header("Idempotency-Key"),
        )
