"""The price of tokens, at the rates of `genai-prices`. It is imported only when first needed."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from toolbooth.money import MICROS_PER_USD
from toolbooth.storage.records import Value

Tokens = Mapping[str, Any]
"""Counts, by the names that `genai-prices` gives them. `input_tokens` includes those that were cached."""

LONGEST_OUTPUT = 128 * 1024
"""No model is known to write more than this in one reply."""

_MOST_TOKENS = 10**8
"""A report of more is not believed."""


@dataclass(frozen=True)
class Model:
    vendor: str
    name: str
    context_window: int | None

    def cost_micros(self, tokens: Tokens) -> int:
        """Rounded up, so that many tiny calls are not free."""
        import genai_prices

        price = genai_prices.calc_price(genai_prices.Usage(**tokens), self.name, provider_id=self.vendor)
        return math.ceil(price.total_price * MICROS_PER_USD)

    def bound_micros(
        self, input_bytes: int, output_tokens: int | None, *, replies: int = 1, caches: bool = False
    ) -> int:
        """A token is at least a byte. With no limit on its output, a model may write all that it can."""
        window = self.context_window or math.inf
        # Embeddings come in batches, which the window does not bound.
        given = input_bytes if output_tokens == 0 else int(min(input_bytes, window))
        written = int(min(window, LONGEST_OUTPUT if output_tokens is None else output_tokens, 10**7))
        tokens = {"input_tokens": given, "output_tokens": written * replies}
        cached = {**tokens, "cache_write_tokens": given, "cache_write_1h_tokens": given}
        return max(map(self.cost_micros, [tokens, cached] if caches else [tokens]))


class Rates(Value):
    """An owner's own prices, for a million tokens."""

    input_micros: int
    output_micros: int

    def cost_micros(self, tokens: Tokens) -> int:
        total = (
            tokens.get("input_tokens", 0) * self.input_micros
            + tokens.get("output_tokens", 0) * self.output_micros
        )
        return int(-(-total // 10**6))

    def bound_micros(self, input_bytes: int, output_tokens: int) -> int:
        return self.cost_micros({"input_tokens": input_bytes, "output_tokens": output_tokens})


Priced = Model | Rates


def find(vendor: str, name: str) -> Model | None:
    """None if it has no known price."""
    import genai_prices

    try:
        known = genai_prices.calc_price(genai_prices.Usage(), name, provider_id=vendor).model
    except LookupError:
        return None
    return Model(vendor, name, known.context_window)


def tokens_of(usage: dict[str, Any]) -> Tokens | None:
    """Read a vendor's report by its shape, since many vendors speak several others' APIs."""
    import genai_prices

    usage = usage.get("billed_units") or usage
    if not isinstance(usage, dict):
        return None
    root, vendor, flavor = "usage", "openai", "embeddings"
    if "promptTokenCount" in usage:
        root, vendor, flavor = "usageMetadata", "google", "default"
    elif "total_input_tokens" in usage:
        vendor, flavor = "google", "decisions"
    elif "input_tokens_details" in usage:
        flavor = "responses"
    elif "input_tokens" in usage:
        vendor, flavor, usage = "anthropic", "default", {"output_tokens": 0, **usage}
    elif "completion_tokens" in usage:
        flavor = "chat"
        with suppress(KeyError, TypeError):  # xAI and Gemini count reasoning only in the total.
            written = max(usage["completion_tokens"], usage["total_tokens"] - usage["prompt_tokens"])
            usage = {**usage, "completion_tokens": written}
    else:
        usage = {"prompt_tokens": usage.get("total_tokens"), **usage}
    try:
        found = genai_prices.extract_usage({root: usage}, provider_id=vendor, api_flavor=flavor).usage
    except (ValueError, TypeError):
        return None
    counts = {name: count for name, count in vars(found).items() if count}
    return counts if max(counts.values(), default=0) <= _MOST_TOKENS else None
