from typing import Self

from functions.auth import login
from functions.webhooks.views import Progress
from toolbooth.accounts.accounts import Account
from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import Paged, Paging
from toolbooth.webhooks import deliveries
from toolbooth.webhooks.deliveries import Delivery


class NoticeView(Progress):
    channel: str
    email: str | None

    @classmethod
    def of(cls, delivery: Delivery) -> Self:
        assert delivery.recipient
        channel, email = delivery.recipient.channel, delivery.recipient.email
        return cls.of_delivery(delivery, channel=channel, email=email or None)


class Notices(Paged):
    deliveries: list[NoticeView]


@endpoint(auth=login)
def handler(account: Account, query: Paging) -> Notices:
    """The notices that the account's people have been sent, with their attempts, newest first."""
    page = deliveries.page(deliveries.notices_of(account.id), query.position)
    return Notices(deliveries=map(NoticeView.of, page.items), next_cursor=page.next_cursor)
