"""What the emulator's SES has been given."""

import re

from tests.support.clients import eventually
from toolbooth_cli.local import mailbox


class Mail:
    def __init__(self, stack):
        self._emulator_url = stack.emulator.url

    def to(self, email, about=""):
        """Oldest first."""
        sent = mailbox.mails(self._emulator_url)
        return [each for each in sent if each["To"] == [email] and about in each["Subject"]]

    def awaited(self, email, about="", number=1):
        return eventually(lambda: self.to(email, about)[number - 1 :])[0]


def link_of(sent):
    [link] = re.findall(r"^http\S+$", sent["BodyText"], re.MULTILINE)
    assert f'href="{link}"' in sent["BodyHtml"]
    return link
