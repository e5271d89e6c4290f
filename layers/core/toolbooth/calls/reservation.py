"""Reserve: one transaction holds the price, claims the idempotency key and creates the job."""

from toolbooth.accounts.callers import Caller
from toolbooth.calls import idempotency
from toolbooth.calls.jobs import Job
from toolbooth.calls.orders import Order
from toolbooth.earnings import tallies
from toolbooth.ledger import holds
from toolbooth.ledger.wallets import WalletChanged
from toolbooth.storage import writes
from toolbooth.storage.writes import Write


def reserve(job: Job, order: Order, caller: Caller) -> tuple[Job, int]:
    """The stored job, and the caller's balance after its hold."""
    wallet = caller.wallet
    if wallet.balance_micros(job.created_ms) < job.price_micros:
        wallet = tallies.collected_wallet(job.account_id)
    while True:
        postings: list[Write] = []
        if job.price_micros:
            hold, postings = holds.place(wallet, job.id, job.price_micros, job.created_ms)
            job = job.but(hold=hold)
        try:
            writes.commit(*idempotency.claim(order, job), writes.put(job), *postings)
        except WalletChanged as changed:  # A racing call has emptied a pocket.
            wallet = changed.wallet
        else:
            return job, wallet.balance_micros(job.created_ms) - job.price_micros
