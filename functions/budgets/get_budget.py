from functions.auth import login
from functions.budgets.views import BudgetReply, BudgetView
from toolbooth.accounts.accounts import Account
from toolbooth.budgets import budgets
from toolbooth.web.endpoint import endpoint


@endpoint(auth=login)
def handler(account: Account, budget_id: str) -> BudgetReply:
    """A budget, with what is spent in each window and when that resets."""
    return BudgetReply(budget=BudgetView.of(budgets.get(account.id, budget_id)))
