"""Login tokens: JWTs signed with Ed25519.

Only the functions that issue them may read the secret. They publish its public half in the table, and
that is all that the other functions need.
"""

import jwt
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

from toolbooth import clock
from toolbooth.accounts import members
from toolbooth.accounts.accounts import Account
from toolbooth.accounts.members import Person
from toolbooth.errors import Unauthenticated
from toolbooth.settings import settings
from toolbooth.storage import secrets, table, writes
from toolbooth.storage.records import Key, Record

LIFETIME_MS = clock.DAY

_AUDIENCE = "toolbooth:login"
_MEMBERS_AUDIENCE = "toolbooth:member"
"""Code that knows no roles refuses it, and so cannot take a viewer for the owner."""
_PUBLISHED = Key("SIGNING", "LOGIN")


class PublishedKey(Record):
    public_hex: str

    @property
    def key(self) -> Key:
        return _PUBLISHED


def issue(account: Account | Person) -> str:
    """An account stands for its first owner."""
    person = Person(account=account) if isinstance(account, Account) else account
    claims = {
        "sub": person.account.id,
        "aud": _MEMBERS_AUDIENCE if person.member else _AUDIENCE,
        "member": person.login.id,
        "epoch": person.login.login_epoch,
        "exp": (clock.now_ms() + LIFETIME_MS) // clock.SECOND,
    }
    return jwt.encode(claims, _signing_key(), algorithm="EdDSA")


def verify(token: str) -> Account:
    return person_of(token).account


def person_of(token: str) -> Person:
    invalid = Unauthenticated(
        "This login token is not valid, or has ended. Log in again.", code="invalid_token"
    )
    published = table.get(PublishedKey, _PUBLISHED)
    if published is None:
        raise invalid
    public_key = Ed25519PublicKey.from_public_bytes(bytes.fromhex(published.public_hex))
    try:
        claims = jwt.decode(token, public_key, algorithms=["EdDSA"], audience=[_AUDIENCE, _MEMBERS_AUDIENCE])
    except jwt.InvalidTokenError:
        raise invalid from None
    person = members.present(claims["sub"], claims.get("member"))
    if person is None or claims["epoch"] != person.login.login_epoch:
        raise invalid
    person.account.require_in_good_standing()
    return person


def _signing_key() -> Ed25519PrivateKey:
    # Never from the cache: after a rotation, a warm function would publish the old key again.
    private_key = Ed25519PrivateKey.from_private_bytes(
        secrets.keys(settings().login_secret, "login", fresh=True)[0]
    )
    current = PublishedKey(public_hex=private_key.public_key().public_bytes_raw().hex())
    if table.get(PublishedKey, _PUBLISHED) != current:
        writes.commit(writes.put(current))
    return private_key
