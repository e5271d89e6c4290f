"""Mailing a member's invitation. Until it is sent its code is in the vault, and never in the delivery."""

from toolbooth import clock, throttle
from toolbooth.accounts import members
from toolbooth.accounts.members import Member
from toolbooth.errors import Conflict, Forbidden, RateLimited, Unavailable
from toolbooth.notices.addresses import mailable
from toolbooth.notices.messages import Message
from toolbooth.notices.wording import moment
from toolbooth.settings import settings
from toolbooth.vault.held import Slot
from toolbooth.webhooks import deliveries, outbox
from toolbooth.webhooks.deliveries import Delivery, Recipient

EVENT = "invitation"
FOR_AN_ACCOUNT_A_DAY = 30
TO_AN_ADDRESS_A_DAY = 3


def queue(member: Member, code: str) -> bool:
    """Whether it will be mailed. The invitation stands either way, and its code can be passed on by hand."""
    if not (settings().mail_from and mailable(member.email)):
        return False
    delivery = deliveries.notice(member.account_id, EVENT, Recipient(channel="mail", email=member.email))
    limits = {
        f"{member.account_id} {member.email}": TO_AN_ADDRESS_A_DAY,
        member.account_id: FOR_AN_ACCOUNT_A_DAY,
    }
    try:
        for subject, limit in limits.items():
            throttle.spend("invitations by mail", subject, limit=limit, window_ms=clock.DAY)
        outbox.commit([delivery], slot(delivery).fill(code, until_ms=member.invite_expires_ms))
    except (RateLimited, Unavailable):
        return False
    return True


def message(delivery: Delivery) -> Message | None:
    """None if it has been withdrawn, replaced or used. A stranger gets it, so it has no free text."""
    try:
        person = members.invited(code := slot(delivery).open())
    except (Conflict, Forbidden):
        return None
    assert person.member
    return Message(
        f"You are invited to join {person.account.username} on Toolbooth",
        "Join",
        f"/join#{code}",
        {"Role": person.role, "Expires": moment(person.member.invite_expires_ms)},
        "If you did not expect this, ignore it.",
    )


def slot(delivery: Delivery) -> Slot:
    return Slot(account_id=delivery.account_id, holder_id=delivery.id, purpose="invitation")
