from functions.auth import login
from functions.budgets.views import BudgetView
from toolbooth.accounts.accounts import Account
from toolbooth.budgets import budgets
from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import Paged, Paging


class Budgets(Paged):
    budgets: list[BudgetView]


@endpoint(auth=login)
def handler(account: Account, query: Paging) -> Budgets:
    """The account's budgets, newest first."""
    page = budgets.page(account.id, query.position)
    return Budgets(budgets=map(BudgetView.of, page.items), next_cursor=page.next_cursor)
