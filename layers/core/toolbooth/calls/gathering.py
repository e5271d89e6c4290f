"""Gathering: bringing together what a call needs, when its wallet or its budget alone has too little."""

from toolbooth.budgets import caps
from toolbooth.budgets.budgets import Budget
from toolbooth.calls.jobs import Job
from toolbooth.earnings import tallies
from toolbooth.lanes import closing, names, rooms
from toolbooth.ledger import holds, wallets
from toolbooth.ledger.wallets import Wallet


def credit(job: Job) -> None:
    """Bring in earnings and what is in purses, or raise the refusal that stands even with those."""
    whole = tallies.collected_wallet(job.account_id)
    holds.place(whole, job.id, job.price_micros, job.created_ms)  # Only to see if it raises.
    spare_micros = whole.balance_micros(job.created_ms) - job.price_micros
    closing.gather_credit(job.account_id, whole.spendable(job.created_ms), spare_micros)


def expiring_credit(job: Job, wallet: Wallet) -> bool:
    """If the hold would take the last of a grant that still has purses, they would be left to expire."""
    sources = job.hold.sources if job.hold and not job.lane else []
    emptied = [pocket for pocket, micros in sources if micros == wallet.pockets[pocket]]
    if not any(names.on(pocket, wallet.lanes) for pocket in emptied if pocket in wallet.expiries_ms):
        return False
    whole = wallets.get(job.account_id).pockets
    spare_micros = max(sum(whole.get(pocket, 0) for pocket in emptied) - job.price_micros, 0)
    closing.gather_credit(job.account_id, emptied, spare_micros)
    return True


def room(job: Job, budget: Budget) -> None:
    caps.require_affordable_call(budget, job.price_micros)
    whole = rooms.deducted(budget)
    caps.spend(whole, job.price_micros, job.created_ms)  # Only to see if it raises.
    spare_micros = min(caps.left(whole, job.created_ms).values(), default=job.price_micros) - job.price_micros
    closing.gather_room(budget, spare_micros)
