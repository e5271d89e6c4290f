"""A guest pays by x402. The payment is checked before the work, and sent to the chain only after it."""

from contextlib import suppress
from dataclasses import dataclass
from uuid import NAMESPACE_URL, uuid5

from toolbooth.accounts import outsiders
from toolbooth.calls import jobs
from toolbooth.calls.jobs import Job, Tender
from toolbooth.calls.kinds import MAX_WAIT_SECONDS, PAYERS, Receipt
from toolbooth.calls.orders import Order
from toolbooth.calls.payers import funding
from toolbooth.calls.payers.guests import Guest
from toolbooth.catalog.health import Counts
from toolbooth.catalog.terms import Listing
from toolbooth.errors import Unavailable
from toolbooth.storage import writes
from toolbooth.storage.writes import Write
from toolbooth.x402 import facilitator, payments
from toolbooth.x402.payments import Payment


@dataclass(frozen=True)
class X402(Guest):
    kind = "x402"
    pays_in_part = False
    """The scheme moves exactly the amount that was signed."""

    offered: Payment

    def account_id(self) -> str:
        return outsiders.id_of(self.offered.payer)

    def authorize(self, order: Order, listing: Listing) -> None:
        super().authorize(order, listing)
        if payments.find(self.offered.id):
            raise payments.spent()
        payments.require_amount(self.offered, listing.price_micros)
        # Or the work could be done, and the payment lapse before it is collected.
        self.offered.require_lasting(min(order.seconds_for(listing), MAX_WAIT_SECONDS) + 10)
        facilitator.verify(self.offered)

    def admit(self, job: Job, order: Order) -> Job:
        payment = self.offered.but(job_id=job.id, fingerprint=order.fingerprint)
        tender = Tender(payment_id=payment.id, network=payment.network, payer=payment.payer)
        return self.store(job.but(tender=tender), order, [(payment.key, payments.claim(payment))])

    def earlier_by_ticket(self, order: Order) -> Job | None:
        """The job of a payment whose payer was never told how it ended, and must not be asked for another.

        Any other payment opens nothing twice, since settling it made it public.
        """
        if not (payment := payments.find(self.offered.id)):
            return None
        repeats = payment.fingerprint == order.fingerprint and payments.same_signature(payment, self.offered)
        if payment.doubted and payment.job_id and repeats:
            return jobs.get(payment.job_id)
        if payment.status == "submitted" or (payment.job_id and jobs.get(payment.job_id).status == "pending"):
            raise payments.in_progress()
        return None

    def collect(self, reserved: Receipt, job: Job) -> Receipt:
        """The payment of a job that has failed is never sent."""
        if job.status == "pending":
            # The money may have moved, so the payer must still be told where to poll.
            with suppress(Unavailable):
                payment = payments.get(self.offered.id).submitted()
                writes.commit(writes.put(payment))  # First, so that after a crash it is looked at again.
                funding.record(payment, facilitator.settle(payment))
                job = jobs.get(job.id)
        return Receipt(job, 0)

    @classmethod
    def caller_id(cls, job: Job) -> str:
        return str(uuid5(NAMESPACE_URL, job.account_id))

    @classmethod
    def counted(cls, job: Job, counts: Counts) -> Counts:
        return counts.but(x402_calls=1, x402_micros=job.charge.micros)

    @classmethod
    def on_ending(cls, job: Job, final: Job) -> list[Write]:
        return [writes.create(final.refund_owed())] if job.hold and final.refund_micros else []

    @classmethod
    def on_sweeping(cls, job: Job) -> list[Write] | None:
        if not (job.withheld and job.tender):
            return []
        if payments.get(job.tender.payment_id).status == "submitted":
            return None  # The payment's outcome will end it.
        return [payments.mark_unheard(job.tender.payment_id)]


PAYERS.add(X402)
