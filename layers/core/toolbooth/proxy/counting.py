"""What a proxied call counts as, once its reply has come. The owner pays the provider, so we only count."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from toolbooth.metering import prices, replies, usage
from toolbooth.metering.prices import Model
from toolbooth.metering.replies import Watcher
from toolbooth.metering.requests import Ask
from toolbooth.proxy.amendments import Amendment

Basis = Literal["reported", "estimated", "flat", "bound", "unknown"]


class Cost(NamedTuple):
    micros: int
    basis: Basis


UNKNOWN = Cost(0, "unknown")
NOTHING = Cost(0, "flat")


@dataclass(frozen=True)
class Estimate:
    """What was known of a call's cost before it was sent. `costs.estimate` makes one."""

    flat_micros: int | None = None
    vendor: str | None = None
    ask: Ask | None = None
    """Only for a call whose reply reports its tokens."""
    model: Model | None = None
    """The dearest that it names."""
    input_bytes: int = 0
    bound_micros: int = 0
    capped: bool = False
    """Some limit in dollars applies."""
    amendment: Amendment = field(default_factory=Amendment)
    explanation: str | None = None
    """That `bound_micros` is a bound, and what would lower it."""

    @property
    def bound(self) -> Cost:
        """What counts when it cannot be known how much of the work was done."""
        return Cost(self.bound_micros, "bound") if self.model else self.flat

    @property
    def flat(self) -> Cost:
        return UNKNOWN if self.flat_micros is None else Cost(self.flat_micros, "flat")

    def actual(self, watched: Watcher, *, whole: bool) -> Cost:
        watched.finish()
        if not (self.ask and self.vendor):
            return self.flat
        used, whole = usage.read(watched.usage), whole and not watched.is_partial
        if used and used.stated_micros is not None and self.vendor in prices.STATE_THEIR_COST:
            return Cost(used.stated_micros, "reported")
        # The reply may name the model that an alias stood for, or that the vendor fell back on.
        ran = prices.in_force(self.vendor, watched.model) if watched.model else None
        if ran and self.model and ran.listed is self.model.listed and ran.correction == self.model.correction:
            ran = None  # It is the same model, by another name.
        is_guess = ran and self.model and self.model.is_presumed
        models = [each for each in (None if is_guess else self.model, ran) if each]
        if not models:
            return self.flat
        try:
            if used and whole and not all(model.is_presumed for model in models):
                costs = (
                    model.charged_micros(used, self.ask.service, self.ask.image_model) for model in models
                )
                return Cost(max(costs), "reported")
            unseen = self.ask.deferred or (
                whole and self.ask.output_tokens != 0 and not watched.written_tokens
            )
            if (unseen and not used) or (self.ask.deferred and not whole):
                return self.bound
            reported = dict(used.tokens) if used else {}
            media_bytes = sum(item.encoded_bytes for item in self.ask.items)
            guessed = {
                "input_tokens": max(self.input_bytes - media_bytes, 0) // replies.BYTES_PER_TOKEN + 1,
                **reported,
                "output_tokens": max(reported.get("output_tokens", 0), watched.written_tokens),
            }
            micros = max(model.cost_micros(guessed, self.ask.service) for model in models)
        except ValueError:  # Its counts contradict each other.
            return self.bound
        # An estimate misses reasoning, which is not shown, so no limit is left to depend on one.
        return self.bound if self.capped and self.bound.micros >= micros else Cost(micros, "estimated")
