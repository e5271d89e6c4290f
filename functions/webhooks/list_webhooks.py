from functions.auth import login
from functions.webhooks.views import WebhookView
from toolbooth.accounts.accounts import Account
from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import Paged, Paging
from toolbooth.webhooks import webhooks


class Webhooks(Paged):
    webhooks: list[WebhookView]


@endpoint(auth=login)
def handler(account: Account, query: Paging) -> Webhooks:
    """The account's webhooks, newest first."""
    page = webhooks.page(account.id, query.position)
    return Webhooks(webhooks=map(WebhookView.of, page.items), next_cursor=page.next_cursor)
