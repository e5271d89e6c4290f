"""A sign-in to another server, from the owner's leaving until their browser comes back with a code."""

import re

from authlib.oauth2.rfc6749.parameters import prepare_grant_uri
from authlib.oauth2.rfc7636 import create_s256_code_challenge

from toolbooth import clock, ids, throttle
from toolbooth.accounts.members import Person
from toolbooth.errors import Invalid, NotFound
from toolbooth.linking import identity, plans
from toolbooth.linking.plans import Destination, Wish
from toolbooth.storage import table, writes
from toolbooth.storage.records import Filing, Key, Record, discard_after
from toolbooth.vault import credentials, oauth, sealing
from toolbooth.vault.credentials import Credential
from toolbooth.vault.grants import SignIn
from toolbooth.vault.sealing import Binding

LIFETIME_MS = 15 * clock.MINUTE
PER_MINUTE = 20


class Attempt(Record):
    state_digest: str
    account_id: str
    person_id: str
    """Only they can finish it, so nobody can be tricked into linking their tokens to a stranger's account."""
    destination: Destination
    redirect_uri: str
    sealed_grant: str = ""
    sealed_verifier: str = ""
    expires_ms: int

    @property
    def key(self) -> Key:
        return _key(self.state_digest)

    @property
    def filing(self) -> Filing:
        return discard_after(self.expires_ms)

    @property
    def binding(self) -> Binding:
        return Binding(
            self.account_id, f"{self.state_digest} {self.person_id}", self.destination.model_dump_json()
        )


def begin(person: Person, wish: Wish, base_url: str) -> str:
    """Where to send the person's browser."""
    throttle.spend("sign-ins to other servers", person.account.id, limit=PER_MINUTE, window_ms=clock.MINUTE)
    destination, grant = plans.make(person.account.id, wish, base_url)
    state, verifier = ids.new_token("state_"), ids.new_token("verifier_")
    attempt = Attempt(
        state_digest=ids.digest(state),
        account_id=person.account.id,
        person_id=person.login.id,
        destination=destination,
        redirect_uri=identity.redirect_uri(base_url),
        expires_ms=clock.now_ms() + LIFETIME_MS,
    )
    sealed = {
        "sealed_grant": sealing.seal(grant.model_dump_json(), attempt.binding),
        "sealed_verifier": sealing.seal(verifier, attempt.binding),
    }
    writes.commit(writes.create(attempt.but(**sealed)))
    url: str = prepare_grant_uri(
        grant.authorize_url.partition("#")[0],
        grant.client_id,
        "code",
        redirect_uri=attempt.redirect_uri,
        scope=grant.scope,
        state=state,
        code_challenge=create_s256_code_challenge(verifier),
        code_challenge_method="S256",
        resource=grant.resource or None,
    )
    return url


def finish(person: Person, *, state: str, code: str | None, iss: str | None, error: str | None) -> Credential:
    attempt = _take(person, state)
    grant = SignIn.model_validate_json(sealing.unseal(attempt.sealed_grant, attempt.binding))
    if grant.issuer and (iss or grant.names_itself) and iss != grant.issuer:
        # The code is not for the server that we would now send it to (RFC 9207).
        raise Invalid("The answer is not from the server that you were sent to.", code="wrong_issuer")
    if error or not code:
        reason = f" It said {error}." if re.fullmatch("[a-z_]{1,50}", error or "") else ""
        raise Invalid(f"The server did not give access.{reason}", code="sign_in_refused")
    where = attempt.destination
    old = credentials.get(attempt.account_id, where.replaces_id) if where.replaces_id else None
    verifier = sealing.unseal(attempt.sealed_verifier, attempt.binding)
    grant, token, lifetime_ms = oauth.redeem(grant, code, verifier, attempt.redirect_uri)
    base = old or Credential(id=ids.new_id(), account_id=attempt.account_id)
    credential = credentials.filled(
        base, grant.model_dump_json(), where.name, where.provider, where.origin, signed_in=True
    )
    credentials.store(credential, oauth.sealed_token(credential, token, lifetime_ms), is_new=old is None)
    return credential


def _take(person: Person, state: str) -> Attempt:
    gone = NotFound(
        "This sign-in has expired, has been finished, or was begun by someone else. Begin again.",
        code="sign_in_not_found",
    )
    attempt = table.get(Attempt, _key(ids.digest(state)))
    if attempt is None or attempt.person_id != person.login.id or attempt.expires_ms <= clock.now_ms():
        raise gone
    writes.commit(writes.delete(attempt.key, otherwise=gone))
    return attempt


def _key(state_digest: str) -> Key:
    return Key(f"SIGN_IN_ATTEMPT#{state_digest}", "ATTEMPT")
