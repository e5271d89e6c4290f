from functions.auth import person
from functions.notices.views import NoticeSettings
from toolbooth.accounts.members import Person
from toolbooth.web.endpoint import endpoint


@endpoint(auth=person)
def handler(asker: Person) -> NoticeSettings:
    """What you get by mail, and what the account gets in Slack."""
    return NoticeSettings.of(asker)
