from functions.auth import agent_key
from functions.products.views import CREDITS_PER_USD, Success, UsdNumber, to_credits
from toolbooth import clock
from toolbooth.accounts.callers import Caller
from toolbooth.earnings import tallies
from toolbooth.web import dialects
from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import Time, View


class Balance(View):
    balance: int
    balance_usd: UsdNumber
    credits_per_usd: int = CREDITS_PER_USD
    expiration: Time | None
    expires_in_days: int | None


class BalanceReply(Success):
    message: str = "This is the credit that is available now."
    data: Balance


@endpoint(auth=agent_key, errors=dialects.products)
def handler(caller: Caller) -> BalanceReply:
    """The account's available credit, and when some of it next expires."""
    wallet, now_ms = tallies.collected_wallet(caller.account.id), clock.now_ms()
    micros, expiry_ms = wallet.balance_micros(now_ms), wallet.next_expiry_ms(now_ms)
    days = None if expiry_ms is None else (expiry_ms - now_ms) // clock.DAY
    return BalanceReply(
        data=Balance(
            balance=to_credits(micros), balance_usd=micros, expiration=expiry_ms, expires_in_days=days
        )
    )
