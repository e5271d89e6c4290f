"""Reserve: one transaction holds the price against the balance and the caps, uses up any approval, claims
the idempotency key and creates the job."""

from contextlib import suppress

from toolbooth import clock, lanes
from toolbooth.accounts.callers import Caller
from toolbooth.budgets import approvals, caps, rooms
from toolbooth.budgets.budgets import Budget
from toolbooth.budgets.caps import BudgetChanged, Crossing
from toolbooth.calls import idempotency
from toolbooth.calls.jobs import Job
from toolbooth.calls.orders import Order
from toolbooth.earnings import tallies
from toolbooth.errors import Conflict, InsufficientFunds, OverBudget, Unavailable
from toolbooth.ledger import holds
from toolbooth.ledger.wallets import LaneRefused, Wallet, WalletChanged
from toolbooth.money import format_usd
from toolbooth.storage import table, writes
from toolbooth.storage.aws import Contended
from toolbooth.storage.writes import Stale, Write
from toolbooth.webhooks import outbox
from toolbooth.webhooks.deliveries import Delivery
from toolbooth.webhooks.subscriptions import Event

MAX_LANE_CHANGES = 4
"""After opening or closing this many, a call waits its turn at the wallet itself."""


def reserve(job: Job, order: Order, caller: Caller, *, needs_approval: bool | None = None) -> tuple[Job, int]:
    """The stored job, and the balance after its hold. Unless told, the budget says what needs approval.

    It is planned from what `identify` read. If a racing request has changed something that matters, the
    transaction fails with the item as it now is, and the plan is made again from that.
    """
    wallet, budget = caller.wallet, caller.budget
    if not job.caps_only and wallet.balance_micros(job.created_ms) < job.price_micros:
        wallet = tallies.collected_wallet(job.account_id)
    if not job.is_service and (audience := caller.subscriptions.audience(Event.JOB_FINISHED)):
        job = job.but(audience=audience)
    guards = list(order.guards)
    if order.allowance:
        meter, count = order.allowance.count(job.price_micros, job.created_ms)
        job, guards = job.but(meters=[*job.meters, meter]), [*guards, count]
    lane_changes = 0
    while True:
        if not job.is_service:
            budget.require_allowed(job.tool_ref)
        uses_lanes = job.price_micros > 0 and lane_changes < MAX_LANE_CHANGES
        lane = lanes.choose(budget) if uses_lanes else None
        try:
            held, payment, crossings = _pay(job.but(lane=lane), wallet, budget)
            # Last, so that no owner is asked about a call that must fail.
            if budget.needs_approval(job.price_micros) if needs_approval is None else needs_approval:
                subject = approvals.Subject(**dict(job), input_digest=order.input_digest)
                payment.append(approvals.use(subject, job.id))
            planned = [*idempotency.claim(order, job), writes.put(held), *guards, *payment]
            outbox.commit(_warnings(caller, budget, crossings), *planned, yielding=uses_lanes)
            return held, wallet.balance_micros(job.created_ms) - job.price_micros
        except WalletChanged as changed:
            wallet = changed.wallet
            continue
        except BudgetChanged as changed:
            budget = _remaining(changed.budget)
            continue
        except Contended:
            _open_lane(job, caller, *_reread(wallet, budget))
        except LaneRefused:
            assert lane
            lanes.close(job.account_id, lane)
        except (InsufficientFunds, OverBudget):
            if not (wallet.lanes or budget.lanes):
                raise
            _recall_lanes(job, _reread(wallet, budget)[1], lane_changes)
        wallet, budget = _reread(wallet, budget)
        lane_changes += 1


def _pay(job: Job, wallet: Wallet, budget: Budget) -> tuple[Job, list[Write], list[Crossing]]:
    micros, now_ms = job.price_micros, job.created_ms
    if not micros:  # A call with no known price may yet turn out to have cost something.
        return job.but(budget_id=budget.id) if job.caps_only else job, [], []
    caps.require_affordable_call(budget, micros)
    spending, crossings = (
        (rooms.take(budget, job.lane, micros, now_ms), [])
        if job.lane
        else caps.spend(budget, micros, now_ms, is_bound=job.caps_only)
    )
    hold, postings = (None, []) if job.caps_only else holds.place(wallet, job.id, micros, now_ms, job.lane)
    return job.but(hold=hold, budget_id=budget.id), [spending, *postings], crossings


def _open_lane(job: Job, caller: Caller, wallet: Wallet, budget: Budget) -> None:
    opening, crossings = lanes.opening(
        wallet, budget, job.price_micros, job.created_ms, needs_credit=not job.caps_only
    )
    if opening:
        with suppress(Stale, BudgetChanged, Contended):  # Most likely, another call has just opened one.
            outbox.commit(_warnings(caller, budget, crossings), *opening, yielding=True)


def _recall_lanes(job: Job, budget: Budget, lane_changes: int) -> None:
    """A call is refused only if it would be with all that the lanes hold."""
    _pay(job, tallies.collected_wallet(job.account_id), rooms.deducted(budget))
    if lane_changes > 2 * MAX_LANE_CHANGES:
        raise Unavailable(
            "This account's other calls are using its credit. Try again.", retry_after_seconds=1
        )
    lanes.close_all(job.account_id)


def _reread(wallet: Wallet, budget: Budget) -> tuple[Wallet, Budget]:
    batch = table.Batch([wallet.key, budget.key])
    return batch.require(Wallet, wallet.key), _remaining(batch.get(Budget, budget.key))


def _remaining(budget: Budget | None) -> Budget:
    if budget is None:
        raise Conflict("This agent was moved to another budget just now. Try again.") from None
    return budget


def _warnings(caller: Caller, budget: Budget, crossings: list[Crossing]) -> list[Delivery]:
    return [
        delivery
        for crossing in crossings
        for delivery in caller.subscriptions.audience(Event.BUDGET_THRESHOLD).tell(
            budget_id=budget.id,
            cap=crossing.window.period,
            percent=crossing.percent,
            cap_usd=format_usd(crossing.cap_micros),
            spent_usd=format_usd(crossing.spent_micros),
            resets_at=clock.iso(crossing.window.ends_ms),
        )
    ]
