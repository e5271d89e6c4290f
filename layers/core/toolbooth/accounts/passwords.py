"""Passwords, hashed with Argon2id."""

import secrets
import unicodedata
from functools import cache

from argon2 import PasswordHasher
from argon2.exceptions import VerifyMismatchError

from toolbooth import clock, throttle
from toolbooth.accounts import accounts
from toolbooth.accounts.accounts import Account
from toolbooth.errors import Forbidden, Unauthenticated
from toolbooth.settings import settings
from toolbooth.storage import writes

_hasher = PasswordHasher(memory_cost=19 * 1024, time_cost=2, parallelism=1)  # OWASP's recommendation.


def generate() -> str:
    return secrets.token_urlsafe(18)


def hashed(password: str) -> str:
    return _hasher.hash(_normal(password))


def authenticate(email: str, password: str, source_address: str) -> Account:
    _count_attempt(f"address {source_address}")
    # Higher than one address can reach, so that no stranger alone can lock an owner out.
    _count_attempt(f"email {email.lower()}", allowance=10)
    account = accounts.find(email) if "@" in email else None
    # An unknown email costs as much time as a wrong password, so that neither tells which it was.
    if not _matches(password, account.password_hash if account else _decoy()) or account is None:
        raise Unauthenticated("The email or the password is wrong.", code="invalid_login")
    account.require_in_good_standing()
    return account


def change(account: Account, current: str, new: str) -> Account:
    _count_attempt(f"account {account.id}")
    if not _matches(current, account.password_hash):
        raise Forbidden("The current password is wrong.", code="wrong_password", field="current_password")
    return replace(account, new)


def reset(account: Account) -> str:
    replace(account, password := generate())
    return password


def replace(account: Account, password: str) -> Account:
    """Set the password, and end every login token issued before."""
    change = "SET #password_hash = :hash ADD #login_epoch :one"
    writes.commit(writes.update(account.key, change, values={"hash": hashed(password), "one": 1}))
    return account.but(login_epoch=account.login_epoch + 1)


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
