"""The two things that the proxy may add to a request to a model: a limit, and a request for usage."""

import math
from typing import NamedTuple

from toolbooth.metering import requests
from toolbooth.metering.prices import Model
from toolbooth.metering.requests import Ask
from toolbooth.proxy.inbound import Inbound


class Amendment(NamedTuple):
    body: bytes | None = None
    """What to send in place of the agent's request, if anything was added to it."""
    hides_usage: bool = False
    """The agent did not ask for the usage that its stream will end with."""


def amend(
    vendor: str, inbound: Inbound, ask: Ask, models: list[Model], *, max_tokens: int | None, capped: bool
) -> tuple[Ask, Amendment]:
    """What the request then asks for, and the change. `max_tokens` is the binding's."""
    limited = inbound.body
    if max_tokens and ask.output_tokens is None:
        # A vendor refuses a limit that is above its model's own, or that leaves no room for the input.
        most = min([max_tokens, *(each.max_output_tokens for each in models)])
        if all(most < (each.context_window or math.inf) for each in models):
            limited = requests.with_limit(vendor, inbound.path, limited, most)
            ask = requests.read(vendor, inbound.path, limited)
    body = requests.with_usage(vendor, inbound.path, limited) if capped and ask.streams else limited
    return ask, Amendment(None if body is inbound.body else body, hides_usage=body is not limited)
