"""Second factors: the codes of an authenticator app (TOTP, RFC 6238), and recovery codes for a lost one."""

import hmac
import re
import secrets

import pyotp

from toolbooth import clock, ids, throttle
from toolbooth.accounts import members
from toolbooth.accounts.members import Person
from toolbooth.errors import Conflict, Forbidden
from toolbooth.storage import table, writes
from toolbooth.storage.writes import Write
from toolbooth.vault import sealing
from toolbooth.vault.held import Held

STEP_MS = 30 * clock.SECOND
RECOVERY_CODES = 10
TRIES = {15 * clock.MINUTE: 10, clock.DAY: 50}
"""For each login, in a window of each length. Three codes in a million are right at any time."""

_RECOVERY_ALPHABET = "abcdefghjkmnpqrstuvwxyz23456789"


class SecondFactor(Held):
    """It counts only while its login's `second_factor` is set. Until then it waits for its first code."""

    last_step: int = 0
    """No code of this step, or of an earlier one, is accepted."""
    recovery_digests: list[str] = []

    @property
    def format(self) -> int:
        return 2


def begin(person: Person) -> pyotp.TOTP:
    """A new secret for their app. Nothing changes until `confirm`."""
    secret = pyotp.random_base32()
    factor = SecondFactor(**dict(members.second_factor_slot(person.login)), origin="")
    unconfirmed = f"{writes.ABSENT} OR #last_step = :none"
    sealed = factor.but(sealed_secret=sealing.seal(secret, factor.secret_binding))
    writes.commit(writes.put(sealed, when=unconfirmed, values={"none": 0}, otherwise=_already_on()))
    return pyotp.TOTP(secret, name=person.login.email, issuer="Toolbooth")


def confirm(person: Person, code: str) -> tuple[Person, list[str]]:
    """Turn it on, and end their login tokens. Gives the recovery codes."""
    if person.login.second_factor:
        raise _already_on()
    if (factor := _stored(person)) is None:
        raise Conflict("Ask for a secret first, at POST /api/auth/second-factor.", code="no_second_factor")
    codes = [_recovery_code() for _ in range(RECOVERY_CODES)]
    digests = [ids.digest(_plain(each)) for each in codes]
    fields = {"last_step": _step_of(factor, _plain(code)), "recovery_digests": digests}
    as_read = {"read": factor.sealed_secret}
    person, turning = _turned(person, on=True)
    writes.commit(
        turning,
        writes.assign(factor.key, fields, when="#sealed_secret = :read", values=as_read, otherwise=_wrong()),
    )
    return person, codes


def passing(person: Person, code: str | None) -> Person:
    """Use up the code, if they have a second factor. With no code they do not pass, and get no token."""
    if not (person.login.second_factor and code):
        return person
    if (factor := _stored(person)) is None:
        raise _wrong()
    code = _plain(code)
    if (digest := ids.digest(code)) in factor.recovery_digests:  # Too long to guess, so never locked out.
        left = {"recovery_digests": [each for each in factor.recovery_digests if each != digest]}
        as_read = {"read": factor.recovery_digests}
        use = writes.assign(
            factor.key, left, when="#recovery_digests = :read", values=as_read, otherwise=_wrong()
        )
    else:
        step = {"last_step": _step_of(factor, code)}
        use = writes.assign(factor.key, step, when="#last_step < :last_step", otherwise=_wrong())
    writes.commit(use)
    return person.but(passed_second_factor=True)


def remove(person: Person, code: str | None) -> Person:
    if not person.login.second_factor:
        raise Conflict("You have no second factor.", code="no_second_factor")
    if not code:
        raise _wrong()
    person, turning = _turned(passing(person, code), on=False)
    writes.commit(turning, members.second_factor_slot(person.login).empty())
    return person


def _turned(person: Person, *, on: bool) -> tuple[Person, Write]:
    epoch = person.login.login_epoch
    login = person.login.but(second_factor=on, login_epoch=epoch + 1 if on else epoch)
    fields = {"second_factor": on, "login_epoch": login.login_epoch, "v": login.format}
    raced = Conflict("This login was changed by another request just now. Try again.")
    write = writes.assign(
        login.key, fields, when="#login_epoch = :read", values={"read": epoch}, otherwise=raced
    )
    return person.with_login(login).but(passed_second_factor=True), write


def _stored(person: Person) -> SecondFactor | None:
    return table.get(SecondFactor, members.second_factor_slot(person.login).key)


def _step_of(factor: SecondFactor, code: str) -> int:
    """A phone's clock may be a step out, either way."""
    for window_ms, limit in TRIES.items():
        throttle.spend("codes", f"{factor.holder_id} {window_ms}", limit=limit, window_ms=window_ms)
    app = pyotp.TOTP(sealing.unseal(factor.sealed_secret, factor.secret_binding))
    now = clock.now_ms() // STEP_MS
    for step in (now + 1, now, now - 1):
        if hmac.compare_digest(app.generate_otp(step).encode(), code.encode()):
            return step
    raise _wrong()


def _recovery_code() -> str:
    """About 79 bits, in letters and digits that are not mistaken for each other."""
    return "-".join("".join(secrets.choice(_RECOVERY_ALPHABET) for _ in range(4)) for _ in range(4))


def _plain(code: str) -> str:
    return re.sub(r"[\s-]", "", code).lower()


def _wrong() -> Forbidden:
    return Forbidden(
        "This needs a code that has not been used: the next that your app shows, or a recovery code.",
        code="wrong_code",
        field="code",
    )


def _already_on() -> Conflict:
    return Conflict("You already have a second factor. Remove it first.", code="second_factor_on")
