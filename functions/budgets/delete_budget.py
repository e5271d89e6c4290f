from functions.auth import login
from toolbooth.accounts.accounts import Account
from toolbooth.budgets import budgets
from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import Deleted


@endpoint(auth=login)
def handler(account: Account, budget_id: str) -> Deleted:
    """Delete a budget that no agent uses."""
    budgets.delete(budgets.get(account.id, budget_id), account.default_budget_id)
    return Deleted()
