"""Passwords, hashed with Argon2id."""

import secrets
import unicodedata
from functools import cache
from typing import TypeVar, cast

from argon2 import PasswordHasher
from argon2.exceptions import VerifyMismatchError

from toolbooth import clock, throttle
from toolbooth.accounts import members
from toolbooth.accounts.accounts import Account
from toolbooth.accounts.members import Member, Person
from toolbooth.errors import Forbidden, NotFound, Unauthenticated
from toolbooth.settings import settings
from toolbooth.storage import writes

Login = TypeVar("Login", bound=Account | Member)

_hasher = PasswordHasher(memory_cost=19 * 1024, time_cost=2, parallelism=1)  # OWASP's recommendation.


def generate() -> str:
    return secrets.token_urlsafe(18)


def hashed(password: str) -> str:
    return _hasher.hash(_normal(password))


def authenticate(email: str, password: str, source_address: str) -> Account:
    return identify(email, password, source_address).account


def identify(email: str, password: str, source_address: str) -> Person:
    _count_attempt(f"address {source_address}")
    # Higher than one address can reach, so that no stranger alone can lock an owner out.
    _count_attempt(f"email {email.lower()}", allowance=10)
    person = members.find(email)
    # An unknown email costs as much time as a wrong password, so that neither tells which it was.
    if not _matches(password, person.login.password_hash if person else _decoy()) or person is None:
        raise Unauthenticated("The email or the password is wrong.", code="invalid_login")
    person.account.require_in_good_standing()
    return person


def change(account: Login, current: str, new: str) -> Login:
    """Here and below, a member's record does as well as an account's."""
    _count_attempt(f"account {account.id}")
    if not _matches(current, account.password_hash):
        raise Forbidden("The current password is wrong.", code="wrong_password", field="current_password")
    return replace(account, new)


def reset(account: Account | Member) -> str:
    replace(account, password := generate())
    return password


def replace(account: Login, password: str) -> Login:
    """Set the password, and end every login token issued before."""
    change, values = "SET #password_hash = :hash ADD #login_epoch :one", {"hash": hashed(password), "one": 1}
    removed = NotFound("There is no such member.")
    writes.commit(writes.update(account.key, change, values=values, otherwise=removed))
    return cast(Login, account.but(login_epoch=account.login_epoch + 1))


def _count_attempt(subject: str, allowance: int = 1) -> None:
    throttle.spend(
        "login attempts", subject, limit=allowance * settings().logins_per_minute, window_ms=clock.MINUTE
    )


def _matches(password: str, password_hash: str) -> bool:
    try:
        return _hasher.verify(password_hash, _normal(password))
    except VerifyMismatchError:
        return False


def _normal(password: str) -> str:
    """Keyboards differ in how they compose accents."""
    return unicodedata.normalize("NFKC", password)


@cache
def _decoy() -> str:
    return hashed(generate())
