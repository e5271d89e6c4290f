"""Members: the people who can log in to an account, each with a role.

Whoever signed up is its *first owner*. Their login is on the account itself, and they cannot be removed.
"""

import re
from contextlib import suppress
from functools import partial
from typing import Literal, get_args

from toolbooth import clock, ids, paging
from toolbooth.accounts import accounts
from toolbooth.accounts.accounts import Account, Name
from toolbooth.errors import Conflict, Forbidden, NotFound
from toolbooth.storage import table, writes
from toolbooth.storage.records import Key, Record, Value
from toolbooth.storage.writes import Write
from toolbooth.vault.held import Slot

Role = Literal["viewer", "approver", "manager", "owner"]
ROLES: tuple[Role, ...] = get_args(Role)
"""Each may do all that those before it may."""

MAX_MEMBERS = 100
INVITE_MS = 7 * clock.DAY

_INVITE = re.compile(r"join_([0-9a-f-]{36})_([0-9a-f-]{36})_[0-9a-f]{48}")


class Member(Record):
    id: str
    account_id: str
    email: str
    role: Role
    invite_digest: str | None = None
    """Until they have joined."""
    invited_by: str | None = None
    """Unless it was the first owner, who cannot leave."""
    password_hash: str = ""
    """Empty if they joined by single sign-on."""
    login_epoch: int = 0
    second_factor: bool = False
    identity_digest: str | None = None

    @property
    def key(self) -> Key:
        return key(self.account_id, self.id)

    @property
    def format(self) -> int:
        return 2

    @property
    def has_joined(self) -> bool:
        return self.invite_digest is None

    @property
    def invite_expires_ms(self) -> int:
        return ids.made_ms(self.id) + INVITE_MS


class Person(Value):
    """Someone who can log in."""

    account: Account
    member: Member | None = None
    """None for the first owner."""
    passed_second_factor: bool = False
    remembered: bool = False
    """They have asked to stay logged in on their device."""

    @property
    def login(self) -> Account | Member:
        """The record that has their id, email and password."""
        return self.member or self.account

    @property
    def role(self) -> Role:
        return self.member.role if self.member else "owner"

    @property
    def is_admin(self) -> bool:
        """It is a person's power, and their colleagues do not share it."""
        return self.account.admin and self.member is None

    def with_login(self, login: Account | Member) -> "Person":
        return self.but(member=login) if self.member else self.but(account=login)

    def as_first_owner(self) -> Account:
        """Where an account stands for a person, it is this one."""
        if self.member:
            raise Forbidden("Only the account's first owner can do this.", code="role_required")
        return self.account

    def may(self, role: Role) -> bool:
        return ROLES.index(self.role) >= ROLES.index(role)

    def require(self, role: Role) -> None:
        if not self.may(role):
            raise Forbidden(
                f"Your role is {self.role}, and this needs {role}. Ask an owner of the account.",
                code="role_required",
            )


def key(account_id: str, member_id: str) -> Key:
    return Key(f"ACCOUNT#{account_id}", f"MEMBER#{member_id}")


def second_factor_slot(login: Account | Member) -> Slot:
    account_id = login.account_id if isinstance(login, Member) else login.id
    return Slot(account_id=account_id, holder_id=login.id, purpose="totp")


def invite(account: Account, email: str, role: Role, *, by: Member | None = None) -> tuple[Member, str]:
    """The member, and the code that they join with. It replaces any earlier invitation of that email.

    It works only while `by` is an owner. They have seen the code, and could otherwise come back with it.
    """
    email, everyone = accounts.checked_email(email), people(account)
    same = [person for person in everyone if person.login.email == email]
    earlier = [person.member for person in same if person.member and not person.member.has_joined]
    if len(earlier) < len(same):
        raise Conflict("This email is already a member's.", code="email_taken", field="email")
    if len(everyone) - len(earlier) >= MAX_MEMBERS:
        raise Conflict(f"An account can have {MAX_MEMBERS} members. Remove one.", code="too_many_members")
    member_id = ids.new_id()
    code = ids.new_token(f"join_{account.id}_{member_id}_")
    member = Member(
        id=member_id,
        account_id=account.id,
        email=email,
        role=role,
        invite_digest=ids.digest(code),
        invited_by=by.id if by else None,
    )
    writes.commit(writes.create(member), *map(_withdrawal, earlier))
    return member, code


def invited(code: str) -> Person:
    named = _INVITE.fullmatch(code := code.strip())
    member = table.get(Member, key(named[1], named[2])) if named else None
    if member is None or not ids.matches(code, member.invite_digest or ""):
        raise _bad_invite()
    return still_invited(member.account_id, member.id)


def still_invited(account_id: str, member_id: str) -> Person:
    """For someone who has shown their invitation's code."""
    member = table.get(Member, key(account_id, member_id))
    if member is None or member.has_joined or clock.now_ms() >= member.invite_expires_ms:
        raise _bad_invite()
    inviter = present(account_id, member.invited_by)
    if inviter is None or not inviter.may("owner"):
        raise _bad_invite()
    return Person(account=inviter.account, member=member)


def join(person: Person, password_hash: str, *also: Write) -> Person:
    """`person` is from `invited`. Only now is the email theirs, so an invitation alone takes nobody's."""
    assert person.member
    person.account.require_in_good_standing()
    member = person.member.but(invite_digest=None, password_hash=password_hash)
    taken = Conflict("This email already has a login. Ask to be invited by another.", code="email_taken")
    unused = {"digest": person.member.invite_digest, "role": member.role}
    writes.commit(
        writes.put(
            member, when="#invite_digest = :digest AND #role = :role", values=unused, otherwise=_bad_invite()
        ),
        writes.create(_name(member), otherwise=taken),
        *also,
    )
    return person.but(member=member)


def people(account: Account) -> list[Person]:
    """The first owner, then the others in the order of their invitations, joined or not."""
    page_at = partial(table.page, Member, f"ACCOUNT#{account.id}", "MEMBER#", newest_first=False)
    return [Person(account=account, member=member) for member in (None, *paging.every(page_at))]


def find(email: str) -> Person | None:
    name = accounts.find_name(email) if "@" in email else None
    return present(name.account_id, name.member_id) if name else None


def present(account_id: str, member_id: str | None) -> Person | None:
    """None once they have been removed. The first owner has no member's id, or else the account's."""
    if member_id in (None, account_id):
        return Person(account=accounts.get(account_id))
    batch = table.Batch([accounts.key(account_id), member_key := key(account_id, member_id or "")])
    member = batch.get(Member, member_key)
    return Person(account=batch.require(Account, accounts.key(account_id)), member=member) if member else None


def get(account: Account, member_id: str) -> Member:
    if member_id == account.id:
        raise Conflict("The account's first owner cannot be changed or removed.", code="first_owner")
    if (member := table.get(Member, key(account.id, member_id))) is None:
        raise _missing()
    return member


def change_role(member: Member, role: Role) -> Member:
    """Every request reads its member afresh, so this holds from their next."""
    writes.commit(writes.assign(member.key, {"role": role}, otherwise=_missing()))
    if role != "owner":
        _withdraw_invitations(member)
    return member.but(role=role)


def remove(member: Member) -> None:
    """Their logins end with it, and their email is free again."""
    as_read = f"{writes.PRESENT} AND attribute_{'not_' * member.has_joined}exists(#invite_digest)"
    freed = [writes.delete(_name(member).key, when="")] if member.has_joined else []
    factor = second_factor_slot(member).empty()
    writes.commit(writes.delete(member.key, when=as_read, otherwise=_raced()), factor, *freed)
    _withdraw_invitations(member)


def _withdraw_invitations(inviter: Member) -> None:
    """`still_invited` refuses them already. This frees their places, and keeps them from working again."""
    if inviter.role != "owner":
        return
    for person in people(accounts.get(inviter.account_id)):
        if (member := person.member) and member.invited_by == inviter.id and not member.has_joined:
            with suppress(Conflict):
                writes.commit(_withdrawal(member))


def _withdrawal(invited: Member) -> Write:
    return writes.delete(invited.key, when="attribute_exists(#invite_digest)", otherwise=_raced())


def _name(member: Member) -> Name:
    return Name(name=member.email, account_id=member.account_id, member_id=member.id)


def _bad_invite() -> Forbidden:
    return Forbidden(
        "This invitation is unknown, used or expired. Ask an owner of the account for another.",
        code="invalid_invite",
        field="invite",
    )


def _raced() -> Conflict:
    return Conflict("This member was changed by another request just now. Try again.")


def _missing() -> NotFound:
    return NotFound("There is no such member.")
