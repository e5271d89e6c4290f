"""Providers and bindings, as their owner sees them."""

from typing import Self

from pydantic import Field

from toolbooth.proxy.bindings import Binding
from toolbooth.proxy.upstreams import Auth, Upstream
from toolbooth.web.wire import Usd, View


class RuleView(View):
    method: str
    path: str
    action_class: str = Field(serialization_alias="class")
    price_usd: Usd | None
    metered: bool


class ProviderView(View):
    slug: str
    name: str
    category: str
    custom: bool
    base_url: str | None
    hosts: list[str]
    auth: Auth
    authorize_url: str | None = Field(description="Where an owner can sign in to it.")
    scope: str | None
    rules: list[RuleView]
    pricing: str | None
    rewrite_links: bool
    docs: str | None
    checked: str | None = Field(description="What of the vendor's own it was checked against, or `no`.")
    note: str | None

    @classmethod
    def of(cls, upstream: Upstream) -> Self:
        rules = [RuleView(**dict(rule), price_usd=rule.price_micros) for rule in upstream.rules]
        return cls(**dict(upstream) | {"rules": rules}, custom=upstream.is_custom)


class BindingView(View):
    provider: str
    credential_id: str
    enabled: bool
    price_usd: Usd | None
    max_tokens: int | None

    @classmethod
    def of(cls, binding: Binding) -> Self:
        return cls(**dict(binding), price_usd=binding.price_micros)
