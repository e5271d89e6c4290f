from typing import Annotated

from pydantic import Field

from functions.auth import login
from functions.webhooks.views import WebhookView
from toolbooth.accounts.accounts import Account
from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import Body, View
from toolbooth.webhooks import webhooks
from toolbooth.webhooks.subscriptions import Event


class NewWebhook(Body):
    url: str
    events: list[Annotated[Event, Field(strict=False)]] = Field(list(Event), min_length=1)


class WebhookCreated(View):
    webhook: WebhookView
    signing_secret: str


@endpoint(auth=login, status=201)
def handler(account: Account, body: NewWebhook) -> WebhookCreated:
    """Have events sent to a URL. The signing secret is shown this once."""
    webhook, secret = webhooks.create(account.id, body.url, body.events)
    return WebhookCreated(webhook=WebhookView.of(webhook), signing_secret=secret)
