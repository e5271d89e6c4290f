"""Members, as their colleagues see them."""

from typing import Literal, Self

from toolbooth import ids
from toolbooth.accounts.members import Person, Role
from toolbooth.web.wire import Time, View


class MemberView(View):
    id: str
    email: str
    role: Role
    status: Literal["invited", "active"]
    first_owner: bool
    has_password: bool
    second_factor: bool
    single_sign_on: bool
    invite_expires_at: Time | None
    created_at: Time

    @classmethod
    def of(cls, person: Person) -> Self:
        invited = person.member if person.member and not person.member.has_joined else None
        return cls(
            id=person.login.id,
            email=person.login.email,
            role=person.role,
            status="invited" if invited else "active",
            first_owner=person.member is None,
            has_password=bool(person.login.password_hash),
            second_factor=person.login.second_factor,
            single_sign_on=person.login.identity_digest is not None,
            invite_expires_at=invited.invite_expires_ms if invited else None,
            created_at=ids.made_ms(person.login.id),
        )


class MemberReply(View):
    member: MemberView
