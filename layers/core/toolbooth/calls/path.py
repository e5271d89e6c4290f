"""The path that every call takes, once `accounts.callers` has identified its caller."""

from contextlib import suppress
from dataclasses import dataclass

from toolbooth import clock, throttle
from toolbooth.accounts.accounts import Account
from toolbooth.accounts.callers import Caller
from toolbooth.budgets import approvals
from toolbooth.calls import idempotency, orders, provider, timeouts
from toolbooth.calls.jobs import Job
from toolbooth.calls.orders import Order
from toolbooth.calls.outcomes import Accepted, Outcome
from toolbooth.calls.provider import Exchange
from toolbooth.calls.reservation import reserve
from toolbooth.calls.settlement import settle
from toolbooth.catalog import listings
from toolbooth.catalog.listings import Listing
from toolbooth.errors import Refusal, Unavailable
from toolbooth.settings import settings
from toolbooth.storage import writes


@dataclass(frozen=True)
class Receipt:
    job: Job
    balance_micros: int
    """What this call left. It does not show the calls that ran beside it."""
    replayed: bool = False


def call(caller: Caller, order: Order) -> Receipt:
    try:
        listing = listings.for_sale(order.tool_ref)
        caller.budget.require_allowed(listing.ref)
        orders.authorize(order, listing)
        keys = provider.Keys.of(listing)
        job = orders.draft_job(order, listing, caller.account.id, caller.agent.id, keys.callback_token)
        job, balance_micros = reserve(job, order, caller)
    except Refusal as refusal:
        # A repeat gets the first answer, whatever would refuse it as a new call: often its own first charge.
        if earlier := idempotency.earlier_job(order, caller.agent.id):
            return Receipt(earlier, caller.wallet.balance_micros(clock.now_ms()), replayed=True)
        if isinstance(refusal, approvals.Unapproved):
            raise approvals.ask(refusal.subject, order.input.text, caller.subscriptions) from None
        raise
    exchange = provider.invoke(job, order, listing, keys)
    job = _conclude(job, listing, exchange.outcome)
    return Receipt(job, balance_micros + job.refund_micros)


def trial(owner: Account, order: Order) -> tuple[Job, Listing, Exchange]:
    """A real call of one's own tool, draft or not. It is free, and leaves no mark on the tool's health."""
    listing = listings.owned(owner.id, order.tool_ref)
    listing.require_not_suspended()
    orders.authorize(order, listing)
    throttle.spend("tests", owner.id, limit=settings().tests_per_minute, window_ms=clock.MINUTE)
    keys = provider.Keys.of(listing)
    job = orders.draft_job(order, listing, owner.id, owner.default_agent_id, keys.callback_token).but(
        price_micros=0, trial=True
    )
    writes.commit(writes.put(job))
    exchange = provider.invoke(job, order, listing, keys)
    return _conclude(job, listing, exchange.outcome), listing, exchange


def _conclude(job: Job, listing: Listing, outcome: Outcome) -> Job:
    for _ in range(2):  # The provider's work is done, so this is worth twice the usual patience.
        with suppress(Unavailable):
            if isinstance(outcome, Accepted):
                return timeouts.await_callback(job, outcome, listing.output_schema)
            return settle(job, outcome)
    raise Unavailable(
        "The call was made, but its result may not have been stored. Poll its job before calling again.",
        job_id=job.id,
        retry_after_seconds=1,
    )
