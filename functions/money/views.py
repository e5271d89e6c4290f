"""Grants and payouts, as their owner and an admin both see them."""

from typing import Self

from toolbooth import clock, ids
from toolbooth.earnings.payouts import Payout
from toolbooth.ledger import grants
from toolbooth.ledger.grants import Grant
from toolbooth.ledger.wallets import Wallet
from toolbooth.paging import Page
from toolbooth.web.wire import Paged, Time, Usd, View


class GrantView(View):
    id: str
    credit_type: str
    amount_usd: Usd
    remaining_usd: Usd
    withdrawn_usd: Usd
    status: str
    created_at: Time
    expires_at: Time | None

    @classmethod
    def of(cls, grant: Grant, remaining_micros: int) -> Self:
        return cls(
            id=grant.id,
            credit_type=grant.credit_type,
            amount_usd=grant.micros,
            remaining_usd=remaining_micros,
            withdrawn_usd=grant.withdrawn_micros,
            status=grant.status_at(clock.now_ms()),
            created_at=ids.made_ms(grant.id),
            expires_at=grant.expires_ms,
        )


class GrantReply(View):
    grant: GrantView


class Grants(Paged):
    grants: list[GrantView]

    @classmethod
    def of(cls, wallet: Wallet, page: Page[Grant]) -> Self:
        remaining = grants.remaining(wallet)
        views = [GrantView.of(grant, remaining.get(grant.id, 0)) for grant in page.items]
        return cls(grants=views, next_cursor=page.next_cursor)


class PayoutView(View):
    id: str
    username: str
    amount_usd: Usd
    destination: str
    status: str
    note: str
    created_at: Time
    decided_at: Time | None

    @classmethod
    def of(cls, payout: Payout) -> Self:
        return cls(
            **dict(payout),
            amount_usd=payout.micros,
            created_at=ids.made_ms(payout.id),
            decided_at=payout.decided_ms,
        )


class PayoutReply(View):
    payout: PayoutView


class Payouts(Paged):
    payouts: list[PayoutView]

    @classmethod
    def of(cls, page: Page[Payout]) -> Self:
        return cls(payouts=map(PayoutView.of, page.items), next_cursor=page.next_cursor)
