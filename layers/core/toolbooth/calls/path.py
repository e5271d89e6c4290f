"""The path that every call takes, once `accounts.callers` has identified its caller."""

from dataclasses import dataclass

from toolbooth import clock, ids, throttle
from toolbooth.accounts.accounts import Account
from toolbooth.accounts.callers import Caller
from toolbooth.calls import idempotency, orders, provider, timeouts
from toolbooth.calls.jobs import Job
from toolbooth.calls.orders import Order
from toolbooth.calls.outcomes import Accepted, Outcome
from toolbooth.calls.provider import Exchange
from toolbooth.calls.reservation import reserve
from toolbooth.calls.settlement import settle
from toolbooth.catalog import listings
from toolbooth.catalog.listings import Listing
from toolbooth.errors import Refusal
from toolbooth.settings import settings
from toolbooth.storage import writes


@dataclass(frozen=True)
class Receipt:
    job: Job
    balance_micros: int
    """What this call left. It does not show the calls that ran beside it."""
    replayed: bool = False


def call(caller: Caller, order: Order) -> Receipt:
    token = ids.new_token("cb_")
    try:
        listing = listings.for_sale(order.tool_ref)
        orders.authorize(order, listing)
        secret = provider.signing_secret(listing)
        job = orders.draft_job(order, listing, caller.account.id, caller.agent.id, token)
        job, balance_micros = reserve(job, order, caller)
    except Refusal:
        # A repeat gets the first answer, whatever would refuse it as a new call: often its own first charge.
        if earlier := idempotency.earlier_job(order, caller.agent.id):
            return Receipt(earlier, caller.wallet.balance_micros(clock.now_ms()), replayed=True)
        raise
    exchange = provider.invoke(job, order, listing, callback_token=token, secret=secret)
    job = _conclude(job, exchange.outcome)
    refund_micros = 0 if job.status == "pending" else job.price_micros - job.charge.micros
    return Receipt(job, balance_micros + refund_micros)


def trial(owner: Account, order: Order) -> tuple[Job, Listing, Exchange]:
    """A real call of one's own tool, draft or not. It is free, and leaves no mark on the tool's health."""
    token = ids.new_token("cb_")
    listing = listings.owned(owner.id, order.tool_ref)
    listing.require_not_suspended()
    orders.authorize(order, listing)
    throttle.spend("tests", owner.id, limit=settings().tests_per_minute, window_ms=clock.MINUTE)
    secret = provider.signing_secret(listing)
    job = orders.draft_job(order, listing, owner.id, owner.default_agent_id, token).but(
        price_micros=0, trial=True
    )
    writes.commit(writes.put(job))
    exchange = provider.invoke(job, order, listing, callback_token=token, secret=secret)
    return _conclude(job, exchange.outcome), listing, exchange


def _conclude(job: Job, outcome: Outcome) -> Job:
    return timeouts.await_callback(job, outcome) if isinstance(outcome, Accepted) else settle(job, outcome)
