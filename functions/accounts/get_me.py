from functions.accounts.views import AccountView
from functions.auth import login_or_key
from toolbooth import clock
from toolbooth.accounts.accounts import Account
from toolbooth.earnings import tallies
from toolbooth.ledger.entries import Book
from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import Usd, View


class Me(View):
    account: AccountView
    balance_usd: Usd
    held_usd: Usd


@endpoint(auth=login_or_key)
def handler(account: Account) -> Me:
    """The account, what it has available, and what its pending calls hold."""
    wallet = tallies.collected_wallet(account.id)
    return Me(
        account=AccountView.of(account),
        balance_usd=wallet.balance_micros(clock.now_ms()),
        held_usd=wallet.total(Book.HELD),
    )
