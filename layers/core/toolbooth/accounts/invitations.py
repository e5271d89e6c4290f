"""Invitations: codes that each admit one sign-up."""

from toolbooth import clock, ids
from toolbooth.errors import Forbidden, NotFound
from toolbooth.paging import Page, Position
from toolbooth.storage import writes
from toolbooth.storage.indexes import LIST
from toolbooth.storage.records import Filing, Key, Record
from toolbooth.storage.writes import Write


class Invitation(Record):
    id: str
    """The digest of its code."""
    note: str
    created_ms: int
    expires_ms: int
    used_by: str | None = None

    @property
    def key(self) -> Key:
        return _key(self.id)

    @property
    def filing(self) -> Filing:
        return LIST.file("INVITATIONS", f"{self.created_ms}-{self.id}")


def create(note: str, days: int) -> tuple[Invitation, str]:
    code, now_ms = ids.new_token("inv_"), clock.now_ms()
    invitation = Invitation(
        id=ids.digest(code), note=note, created_ms=now_ms, expires_ms=now_ms + days * clock.DAY
    )
    writes.commit(writes.create(invitation))
    return invitation, code


def use(code: str, username: str) -> Write:
    return writes.update(
        _key(ids.digest(code)),
        "SET #used_by = :username",
        when="#expires_ms > :now AND attribute_not_exists(#used_by)",
        values={"username": username, "now": clock.now_ms()},
        otherwise=Forbidden(
            "This invitation is unknown, used or expired. Ask an admin for another.",
            code="invalid_invite",
            field="invite",
        ),
    )


def page(position: Position) -> Page[Invitation]:
    return LIST.page(Invitation, ["INVITATIONS"], position)


def delete(invitation_id: str) -> None:
    writes.commit(writes.delete(_key(invitation_id), otherwise=NotFound("There is no such invitation.")))


def _key(invitation_id: str) -> Key:
    return Key(f"INVITATION#{invitation_id}", "INVITATION")
