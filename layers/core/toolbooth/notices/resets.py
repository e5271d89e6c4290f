"""Resetting a forgotten password, by a link in a mail.

Asking looks nothing up, so neither its answer nor its time tells whether the address is known. The worker
does that, and makes the link's token as it sends the mail, so that only the token's digest is ever stored.
"""

from toolbooth import clock, ids, throttle
from toolbooth.accounts import accounts, members, passwords
from toolbooth.accounts.members import Person
from toolbooth.errors import Conflict, Forbidden
from toolbooth.notices.messages import Message
from toolbooth.settings import settings
from toolbooth.storage import table, writes
from toolbooth.storage.records import Filing, Key, Record, discard_after
from toolbooth.webhooks import deliveries, outbox
from toolbooth.webhooks.deliveries import Recipient

EVENT = "reset"
LIFETIME_MS = 30 * clock.MINUTE
FOR_AN_EMAIL_AN_HOUR = 3


class Reset(Record):
    token_digest: str
    account_id: str
    person_id: str
    login_epoch: int
    """A new password raises the person's own, and so ends this link and every other that they have."""
    expires_ms: int

    @property
    def key(self) -> Key:
        return _key(self.token_digest)

    @property
    def filing(self) -> Filing:
        return discard_after(self.expires_ms)


def ask(email: str, source_address: str) -> None:
    email = accounts.checked_email(email)
    if not settings().mail_from:
        raise Conflict(
            "This deployment sends no mail. Ask an owner of your account, or an admin, for a reset.",
            code="mail_not_set_up",
        )
    limits = {
        f"address {source_address}": settings().signups_per_hour,
        f"email {email}": FOR_AN_EMAIL_AN_HOUR,
    }
    for subject, limit in limits.items():
        throttle.spend("requests for a password reset", subject, limit=limit, window_ms=clock.HOUR)
    outbox.commit([deliveries.notice("", EVENT, Recipient(channel="mail", email=email))])


def issue(person: Person) -> Message:
    token = ids.new_token("reset_")
    reset = Reset(
        token_digest=ids.digest(token),
        account_id=person.account.id,
        person_id=person.login.id,
        login_epoch=person.login.login_epoch,
        expires_ms=clock.now_ms() + LIFETIME_MS,
    )
    writes.commit(writes.create(reset))
    return Message(
        "Reset your Toolbooth password",
        "Choose a new password",
        f"/reset#{token}",
        {"Account": person.account.username},
        f"The link works once, for {LIFETIME_MS // clock.MINUTE} minutes. If you did not ask for it, ignore "
        "it, and your password stays as it is.",
    )


def finish(token: str, password: str) -> Person:
    """It changes the password, and unlinks single sign-on. Logging in comes next, with any second factor."""
    spent = Forbidden("This link is unknown, used or expired. Ask for another.", code="invalid_reset")
    reset = table.get(Reset, _key(ids.digest(token.strip())))
    if reset is None or reset.expires_ms <= clock.now_ms():
        raise spent
    person = members.present(reset.account_id, reset.person_id)
    if person is None or person.login.login_epoch != reset.login_epoch:
        raise spent
    person.account.require_in_good_standing()
    return person.with_login(passwords.replace(person.login, password, if_changed=spent))


def _key(token_digest: str) -> Key:
    return Key(f"RESET#{token_digest}", "RESET")
