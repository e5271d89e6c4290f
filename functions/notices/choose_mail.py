from functions.auth import person
from functions.notices.views import NoticeSettings, Topics
from toolbooth.accounts.members import Person
from toolbooth.notices import choices
from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import Body


class MailChoice(Body):
    topics: Topics


@endpoint(auth=person)
def handler(asker: Person, body: MailChoice) -> NoticeSettings:
    """Choose what you yourself get by mail."""
    choices.choose_mail(asker, body.topics)
    return NoticeSettings.of(asker)
