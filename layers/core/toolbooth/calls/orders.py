"""Orders: what a caller asks for, and whether the tool's terms allow it."""

from dataclasses import dataclass

from toolbooth import ids, jsontext
from toolbooth.accounts.instances import Instance
from toolbooth.budgets.policies import Allowance
from toolbooth.calls import kinds, polling
from toolbooth.calls.jobs import Job
from toolbooth.catalog import schemas
from toolbooth.catalog.terms import Listing
from toolbooth.errors import Conflict, Invalid
from toolbooth.jsontext import Document
from toolbooth.money import format_usd
from toolbooth.storage.writes import Write


@dataclass(frozen=True)
class Order:
    tool_ref: str
    """`username/slug`, or the tool's id."""
    input: Document
    base_url: str
    """Where this deployment is reached, for the provider's callback."""
    timeout_seconds: int | None = None
    max_price_micros: int | None = None
    idempotency_key: str | None = None
    instance: Instance | None = None
    allowance: Allowance | None = None
    guards: tuple[Write, ...] = ()
    """Committed with the reservation, which fails if one does."""
    keyless: bool = False
    """Its caller has no key to poll the job with."""
    warnings: tuple[str, ...] = ()
    """For whoever is asked to approve it."""
    readings: tuple[str, ...] = ()
    """How its input was read, where mending had a choice. Its output warns of these."""

    def seconds_for(self, listing: Listing) -> int:
        return min(self.timeout_seconds or listing.usual_seconds, listing.longest_seconds)

    @property
    def input_digest(self) -> str:
        """The same for the same input, however it is spaced or ordered."""
        return ids.digest(jsontext.dumps(self.input.value, sort_keys=True))

    @property
    def fingerprint(self) -> str:
        options = f" {self.timeout_seconds} {self.max_price_micros}" if self.keyless else ""
        return ids.digest(f"{self.tool_ref.lower()} {self.input_digest}{options}")


def authorize(order: Order, listing: Listing) -> Order:
    """The order for the executor. The payer keeps the one that was sent, so that a repeat matches it."""
    if order.max_price_micros is not None and listing.price_micros > order.max_price_micros:
        raise Conflict(
            f"This tool now costs ${format_usd(listing.price_micros)}, which is more than you allowed.",
            code="price_exceeded",
            price_micros=listing.price_micros,
        )
    if order.timeout_seconds and order.timeout_seconds < listing.shortest_seconds:
        raise Invalid(
            f"timeout_seconds must be at least {listing.shortest_seconds} for this tool.",
            field="timeout_seconds",
        )
    if mended := kinds.EXECUTORS[listing.executor_kind].mended(order, listing):
        return mended
    if mismatch := schemas.mismatch(listing.input_schema, order.input.value):
        raise Invalid(
            f"The input does not fit the tool's schema: {mismatch}.",
            code="invalid_input",
            field=mismatch.field,
        )
    return order


def draft_job(
    order: Order, listing: Listing, account_id: str, agent_id: str, callback_token: str | None
) -> Job:
    job_id = ids.new_id()
    return Job(
        id=job_id,
        account_id=account_id,
        agent_id=agent_id,
        provider_id=listing.account_id,
        executor=listing.executor,
        action_class=listing.action_class,
        tool_id=listing.id,
        tool_ref=listing.ref,
        price_micros=listing.price_micros,
        price_is_maximum=listing.price_is_maximum,
        timeout_seconds=order.seconds_for(listing),
        usual_timeout_seconds=listing.usual_seconds,
        instance=order.instance,
        callback_digest=ids.digest(callback_token) if callback_token else "",
        poll_digest=ids.digest(polling.token(job_id)) if order.keyless else None,
    )
