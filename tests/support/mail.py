"""What the emulator's SES has been given, and the members to whom it goes."""

import re

from tests.support.clients import PASSWORD, Client, eventually, expect, unique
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


def joined(owner, role, email=None):
    """A member of the account, logged in."""
    email = email or f"{unique(role)}@example.com"
    invited = expect(owner.post("/api/members", {"email": email, "role": role}), 201)
    welcome = Client(owner.url).post("/api/auth/join", {"invite": invited["invite"], "password": PASSWORD})
    member = Client(owner.url, expect(welcome, 200)["token"])
    member.email, member.id = email, invited["member"]["id"]
    return member
