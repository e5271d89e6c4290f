"""An account pays from its credit, within its agent's budget."""

from dataclasses import dataclass

from toolbooth import clock
from toolbooth.accounts.callers import Caller
from toolbooth.budgets import approvals
from toolbooth.calls import idempotency, orders, reservation
from toolbooth.calls.jobs import Job
from toolbooth.calls.kinds import PAYERS, Payer, Receipt
from toolbooth.calls.orders import Order
from toolbooth.catalog.terms import Listing
from toolbooth.errors import Refusal


@dataclass(frozen=True)
class Account(Payer):
    kind = "account"

    caller: Caller

    @property
    def buyer_id(self) -> str:
        return self.caller.account.id

    def require_allowed(self, listing: Listing) -> None:
        self.caller.budget.require_allowed(listing.ref)

    def reserve(self, order: Order, listing: Listing, callback_token: str | None) -> Receipt:
        job = orders.draft_job(order, listing, self.caller.account.id, self.caller.agent.id, callback_token)
        return Receipt(*reservation.reserve(job, order, self.caller))

    def earlier(self, order: Order) -> Receipt | None:
        job = idempotency.earlier_job(order, self.caller.agent.id)
        return Receipt(job, self.caller.wallet.balance_micros(clock.now_ms()), replayed=True) if job else None

    def answer(self, refusal: Refusal, order: Order) -> Refusal:
        if isinstance(refusal, approvals.Unapproved):
            return approvals.ask(refusal.subject, order.input.text, self.caller.subscriptions)
        return refusal

    def collect(self, reserved: Receipt, job: Job) -> Receipt:
        return Receipt(job, reserved.balance_micros + job.refund_micros)


PAYERS.add(Account)
