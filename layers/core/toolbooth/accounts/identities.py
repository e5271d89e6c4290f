"""Which login belongs to whom at the identity provider. An identity is an issuer and a subject, no email."""

from toolbooth import ids, jsontext
from toolbooth.accounts import members
from toolbooth.accounts.members import Person
from toolbooth.errors import Conflict
from toolbooth.storage import table, writes
from toolbooth.storage.records import Key, Record
from toolbooth.storage.writes import Write


class Identity(Record):
    """Leads to a login. It counts only while that login's `identity_digest` leads back."""

    digest: str
    account_id: str
    login_id: str

    @property
    def key(self) -> Key:
        return _key(self.digest)


def digest_of(issuer: str, subject: str) -> str:
    return ids.digest(jsontext.dumps([issuer, subject]))


def holder(digest: str) -> Person | None:
    return _holder(table.get(Identity, _key(digest)))


def link(person: Person, digest: str) -> Person:
    """In place of any that they had."""
    login = person.login
    ended = Conflict("Your login has changed meanwhile. Log in, and try again.")
    fields, as_read = {"identity_digest": digest}, {"read": login.login_epoch}
    writes.commit(
        writes.assign(login.key, fields, when="#login_epoch = :read", values=as_read, otherwise=ended),
        _claim(person, digest),
    )
    return person.with_login(login.but(**fields))


def join(invited: Person, digest: str) -> Person:
    """They get no password."""
    return members.join(
        invited.with_login(invited.login.but(identity_digest=digest)), "", _claim(invited, digest)
    )


def unlink(person: Person) -> Person:
    unlinked = Conflict("Your login is not linked to single sign-on.", code="not_linked")
    linked = "attribute_exists(#identity_digest)"
    writes.commit(writes.update(person.login.key, "REMOVE #identity_digest", when=linked, otherwise=unlinked))
    return person.with_login(person.login.but(identity_digest=None))


def _claim(person: Person, digest: str) -> Write:
    taken = Conflict(
        "This identity is linked to another login. Unlink it there first.", code="identity_taken"
    )
    earlier = table.get(Identity, _key(digest))
    if (other := _holder(earlier)) and other.login.id != person.login.id:
        raise taken
    return writes.put(
        Identity(digest=digest, account_id=person.account.id, login_id=person.login.id),
        when=f"{writes.ABSENT} OR #login_id = :read",
        values={"read": earlier.login_id if earlier else ""},
        otherwise=taken,
    )


def _holder(identity: Identity | None) -> Person | None:
    if identity is None:
        return None
    person = members.present(identity.account_id, identity.login_id)
    return person if person and person.login.identity_digest == identity.digest else None


def _key(digest: str) -> Key:
    return Key(f"IDENTITY#{digest}", "IDENTITY")
