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
REMEMBERED_MS = 30 * clock.DAY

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
    """An account stands for its first owner. Every way of logging in ends here, so none skips a factor."""
    person = Person(account=account) if isinstance(account, Account) else account
    if person.login.second_factor and not person.passed_second_factor:
        raise Unauthenticated(
            "This login also needs a code from its authenticator app, or a recovery code.",
            code="second_factor_required",
        )
    claims = {
        "sub": person.account.id,
        "aud": _MEMBERS_AUDIENCE if person.member else _AUDIENCE,
        "member": person.login.id,
        "epoch": person.login.login_epoch,
        "remembered": person.remembered,
        "exp": (clock.now_ms() + (REMEMBERED_MS if person.remembered else LIFETIME_MS)) // clock.SECOND,
    }
    return jwt.encode(claims, _signing_key(), algorithm="EdDSA")


def verify(token: str) -> Account:
    """For code that knows no roles, and so for a first owner alone."""
    return person_of(token).as_first_owner()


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
    # Turning a second factor on ends every token that was issued without it.
    return person.but(passed_second_factor=True, remembered=claims.get("remembered", False))


def _signing_key() -> Ed25519PrivateKey:
    # Never from the cache: after a rotation, a warm function would publish the old key again.
    private_key = Ed25519PrivateKey.from_private_bytes(
        secrets.keys(settings().login_secret, "login", fresh=True)[0]
    )
    current = PublishedKey(public_hex=private_key.public_key().public_bytes_raw().hex())
    if table.get(PublishedKey, _PUBLISHED) != current:
        writes.commit(writes.put(current))
    return private_key
