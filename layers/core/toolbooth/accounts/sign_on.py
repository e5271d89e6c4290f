"""Single sign-on: one trip to the identity provider, to log in, to link a login, or to join an account.

An email never finds a login. Ours are not verified, so anyone could have put their own account behind
someone else's address. An identity is linked only by a person who also has the password or the invitation.
"""

from toolbooth import clock, ids, throttle
from toolbooth.accounts import identities, members, second_factors
from toolbooth.accounts.members import Person
from toolbooth.accounts.openid import Flow, Proof, Provider
from toolbooth.errors import Forbidden
from toolbooth.settings import settings
from toolbooth.storage import table, writes
from toolbooth.storage.records import Filing, Key, Record, Value, discard_after

LIFETIME_MS = 10 * clock.MINUTE


class Claimant(Value):
    """The login that the identity is to be linked to."""

    account_id: str
    login_id: str
    login_epoch: int
    is_joining: bool


class Attempt(Record):
    digest: str
    """Of its ticket, which stays in the browser that began it."""
    expires_ms: int
    claimant: Claimant | None = None
    identity_digest: str | None = None
    """Once the provider has vouched for it. The attempt then waits for a second factor."""

    @property
    def key(self) -> Key:
        return _key(self.digest)

    @property
    def filing(self) -> Filing:
        return discard_after(self.expires_ms)


def start(claimant: Person | None, base_url: str, source_address: str) -> tuple[str, str]:
    """Where to send the browser, and the ticket that it must come back with."""
    _count(source_address)
    ticket = ids.new_token("sso_")
    url = Provider.discover().authorization_url(_flow(ticket, base_url))
    attempt = Attempt(digest=ids.digest(ticket), expires_ms=clock.now_ms() + LIFETIME_MS)
    if claimant:
        named = Claimant(
            account_id=claimant.account.id,
            login_id=claimant.login.id,
            login_epoch=claimant.login.login_epoch,
            is_joining=claimant.member is not None and not claimant.member.has_joined,
        )
        attempt = attempt.but(claimant=named)
    writes.commit(writes.create(attempt))
    return url, ticket


def finish(
    ticket: str, state: str, authorization_code: str, code: str | None, base_url: str, source_address: str
) -> tuple[Person, bool]:
    """Who it is, and whether their identity has only now been linked. `code` is their second factor's."""
    _count(source_address)
    attempt, flow = table.get(Attempt, _key(ids.digest(ticket))), _flow(ticket, base_url)
    if attempt is None or clock.now_ms() >= attempt.expires_ms or state != flow.state:
        raise _lapsed()
    end = writes.delete(attempt.key, otherwise=_lapsed())
    if (digest := attempt.identity_digest) is None:
        provider = Provider.discover()
        proof = provider.redeem(flow, authorization_code)
        digest = identities.digest_of(proof.issuer, proof.subject)
        if attempt.claimant:
            writes.commit(end)
            return _linked(attempt.claimant, digest, provider, proof), True
        writes.commit(writes.assign(attempt.key, {"identity_digest": digest}, otherwise=_lapsed()))
    if (person := identities.holder(digest)) is None:
        raise Forbidden(
            "No login here is linked to you yet. Open your invitation's link, or log in with your password "
            "and link single sign-on on the Account page.",
            code="not_linked",
        )
    person.account.require_in_good_standing()
    person = second_factors.passing(person, code)
    if person.passed_second_factor or not person.login.second_factor:
        writes.commit(end)
    return person, False


def _linked(claimant: Claimant, digest: str, provider: Provider, proof: Proof) -> Person:
    if claimant.is_joining:
        invited = members.still_invited(claimant.account_id, claimant.login_id)
        if (provider.verified_email(proof) or "").lower() != invited.login.email:
            raise Forbidden(
                f"This invitation is for {invited.login.email}, and the identity provider has not verified "
                "that this is your address. Sign on as them, or join with a password.",
                code="email_unverified",
            )
        return identities.join(invited, digest)
    person = members.present(claimant.account_id, claimant.login_id)
    if person is None or person.login.login_epoch != claimant.login_epoch:
        raise _lapsed()
    person.account.require_in_good_standing()
    return identities.link(person, digest).but(passed_second_factor=True)  # They began it logged in.


def _flow(ticket: str, base_url: str) -> Flow:
    """All from the ticket, so that the table holds nothing that could finish an attempt."""
    state, nonce, verifier = (ids.digest(f"{part} {ticket}") for part in ("state", "nonce", "verifier"))
    return Flow(f"{base_url}/app/sso", state, nonce, verifier)


def _count(source_address: str) -> None:
    limit = 3 * settings().logins_per_minute  # A login takes up to three requests.
    throttle.spend("sign-on requests", source_address, limit=limit, window_ms=clock.MINUTE)


def _key(digest: str) -> Key:
    return Key(f"SIGN_ON#{digest}", "ATTEMPT")


def _lapsed() -> Forbidden:
    return Forbidden(
        "This sign-on has expired, has been used, or began in another tab. Start again.",
        code="invalid_sign_on",
    )
