"""The most that a proxied call may cost, worked out before it is sent. `counting` has what it did cost."""

from dataclasses import replace

from toolbooth.errors import Forbidden
from toolbooth.metering import prices, requests
from toolbooth.metering.prices import Model
from toolbooth.metering.requests import Ask
from toolbooth.money import format_usd
from toolbooth.proxy import amendments
from toolbooth.proxy.access import Connection
from toolbooth.proxy.counting import NOTHING as NOTHING
from toolbooth.proxy.counting import UNKNOWN as UNKNOWN
from toolbooth.proxy.counting import Basis as Basis
from toolbooth.proxy.counting import Cost as Cost
from toolbooth.proxy.counting import Estimate as Estimate
from toolbooth.proxy.inbound import Inbound
from toolbooth.proxy.upstreams import Rule


def estimate(connection: Connection, inbound: Inbound, rules: list[Rule], *, capped: bool) -> Estimate:
    """`capped` says that some limit in dollars applies."""
    vendor, binding, size = connection.upstream.pricing, connection.binding, len(inbound.body)
    known = Estimate(vendor=vendor, input_bytes=size, capped=capped)
    if vendor and any(rule.metered for rule in rules):
        ask = requests.read(vendor, inbound.path, inbound.body)
        found = [prices.in_force(vendor, name) for name in ask.models] or [None]
        if not all(found) and binding.price_micros is None:
            found = [*filter(None, found), prices.presumed(vendor)]
        models = [] if ask.flaw and capped else [each for each in found if each]
        ask, amendment = amendments.amend(
            vendor, inbound, ask, models, max_tokens=binding.max_tokens, capped=capped
        )
        known = replace(known, ask=ask, amendment=amendment)
        if models and all(found):
            bounds = {each: each.bound_for(ask, size) for each in models}
            dearest = max(bounds, key=bounds.__getitem__)
            words = _explained(bounds[dearest], ask, dearest, requests.limit_field(vendor, inbound.path))
            return replace(known, model=dearest, bound_micros=bounds[dearest], explanation=words)
    flat = _flat_micros(connection, rules, known.ask, capped=capped)
    return replace(known, flat_micros=flat, bound_micros=flat or 0)


def _flat_micros(connection: Connection, rules: list[Rule], ask: Ask | None, *, capped: bool) -> int | None:
    flat = max((rule.price_micros for rule in rules if rule.price_micros is not None), default=None)
    if flat is not None or not any(rule.action_class == "spend" and rule.path for rule in rules):
        return flat
    upstream = connection.upstream
    if (
        connection.binding.price_micros is None
        and capped
        and (upstream.pricing or upstream.category == "models")
    ):
        if ask and ask.flaw:
            raise Forbidden(
                f"{ask.flaw} So its price is not known, and it cannot be held to this agent's caps.",
                code="price_unknown",
            )
        what = f"The model {' or '.join(ask.models[:3])}" if ask and ask.models else "This call"
        raise Forbidden(
            f"{what} has no known price, so it cannot be held to this agent's caps. The owner can set "
            "price_usd on the binding, for such calls to count as, or an admin can add a model's prices.",
            code="price_unknown",
        )
    return connection.binding.price_micros


def _explained(micros: int, ask: Ask, model: Model, field: str) -> str:
    if ask.output_tokens is None:
        advice = (
            f"It sets no limit on its reply, so the bound allows for {model.max_output_tokens:,} tokens. "
            f"To lower it, send {field}, or have the owner set max_tokens on the binding."
        )
    else:
        limit = "max_tokens" if field == "max_tokens" else f"{field} (max_tokens)"
        ways = [f"a lower {limit}"] * bool(ask.output_tokens) + ["fewer replies"] * (ask.replies > 1)
        advice = f"To lower it, use {', '.join([*ways, 'less input'])} or a cheaper model."
    return (
        f"${format_usd(micros)} is an upper bound, the most that this request could cost. "
        f"Only what it really costs is counted. {advice}"
    )
