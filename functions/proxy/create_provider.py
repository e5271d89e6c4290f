from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, StringConstraints, model_validator

from functions.auth import login
from functions.proxy.views import ProviderView
from toolbooth import slugs
from toolbooth.accounts.accounts import Account
from toolbooth.budgets.policies import ActionClass
from toolbooth.proxy import classes, inbound, upstreams
from toolbooth.proxy.upstreams import Auth, Custom, Rule
from toolbooth.validation import worded
from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import Body, Name, UsdIn, View


def _method(given: str) -> str:
    if given.upper() not in ("*", *classes.METHODS):
        raise ValueError(f"must be * or one of {', '.join(classes.METHODS)}")
    return given.upper()


class AuthForm(Body):
    type: Literal["bearer", "header", "basic", "query", "oauth2"]
    name: str | None = Field(
        None, pattern=worded(r"^[A-Za-z0-9_.-]{1,100}$", "up to 100 letters, digits, dots, - and _")
    )
    prefix: str = Field("", pattern=worded(r"^[ -~]{0,50}$", "up to 50 ASCII characters, on one line"))
    token_url: str | None = None
    client_auth: Literal["body", "basic"] = "body"

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.type in ("header", "query") and not self.name:
            raise ValueError(f"needs a name, for the type {self.type}")
        if self.type == "header" and (self.name or "").lower() in {
            *inbound.HOP_BY_HOP,
            "host",
            "content-length",
        }:
            raise ValueError(f"cannot put a secret in the header {self.name}")
        return self


class RuleForm(Body):
    method: Annotated[str, AfterValidator(_method)] = "*"
    path: Annotated[str, StringConstraints(min_length=1, max_length=200)]
    action_class: ActionClass = Field(alias="class")
    price_usd: UsdIn | None = None
    metered: bool = False


class NewProvider(Body):
    slug: str = Field(pattern=slugs.PATTERN, max_length=100)
    name: Name | None = None
    base_url: str
    auth: AuthForm
    rules: list[RuleForm] = Field([], max_length=200)
    pricing: Name | None = Field(None, description="A vendor's id in genai-prices, for its metered rules.")
    rewrite_links: bool = Field(False, description="Makes the links in its JSON lead back through the proxy.")


class ProviderReply(View):
    provider: ProviderView


@endpoint(auth=login, status=201)
def handler(account: Account, body: NewProvider) -> ProviderReply:
    """Add an API of your own to the proxy. Only this account can use it."""
    custom = Custom(
        account_id=account.id,
        slug=body.slug,
        name=body.name or body.slug,
        base_url=body.base_url,
        auth=Auth(**dict(body.auth)),
        rules=[Rule(**dict(rule), price_micros=rule.price_usd) for rule in body.rules],
        pricing=body.pricing,
        rewrite_links=body.rewrite_links,
    )
    upstreams.create(custom)
    return ProviderReply(provider=ProviderView.of(custom))
