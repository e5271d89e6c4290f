"""Who hears of what, as a member sees it."""

from typing import Annotated, Self

from pydantic import AfterValidator, Field

from toolbooth.accounts.members import Person
from toolbooth.notices import balances, choices
from toolbooth.settings import settings
from toolbooth.web.wire import Usd, View
from toolbooth.webhooks import subscriptions
from toolbooth.webhooks.subscriptions import Topic

Topics = Annotated[
    list[Annotated[Topic, Field(strict=False)]],
    AfterValidator(lambda given: [topic for topic in Topic if topic in given]),
]


class NoticeSettings(View):
    sends_mail: bool
    email: str
    mail_topics: list[str]
    slack_host: str | None
    slack_topics: list[str]
    low_balance_usd: Usd

    @classmethod
    def of(cls, person: Person) -> Self:
        subscribed = subscriptions.get(person.account.id)
        return cls(
            sends_mail=bool(settings().mail_from),
            email=person.login.email,
            mail_topics=choices.mail_topics([person])[0],
            slack_host=subscribed.slack_host,
            slack_topics=subscribed.slack_topics,
            low_balance_usd=balances.low_micros(subscribed),
        )
