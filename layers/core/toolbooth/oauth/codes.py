"""Authorization codes: a person's consent, on its way through their browser to the client."""

from toolbooth import clock, ids
from toolbooth.accounts import apps
from toolbooth.accounts.apps import Consent, Issued
from toolbooth.errors import Invalid
from toolbooth.storage import table, writes
from toolbooth.storage.records import Filing, Key, Record, discard_after
from toolbooth.storage.writes import Stale

LIFETIME_MS = 5 * clock.MINUTE


class Code(Record):
    digest: str
    consent: Consent
    names_redirect_uri: bool
    """The request did, and so the exchange must too."""
    challenge: str
    expires_ms: int
    app_id: str | None = None
    """Once it has been exchanged."""

    @property
    def key(self) -> Key:
        return _key(self.digest)

    @property
    def filing(self) -> Filing:
        return discard_after(self.expires_ms)


def new(consent: Consent, challenge: str, *, names_redirect_uri: bool) -> tuple[Code, str]:
    secret = ids.new_token("tbc_")
    code = Code(
        digest=ids.digest(secret),
        consent=consent,
        names_redirect_uri=names_redirect_uri,
        challenge=challenge,
        expires_ms=clock.now_ms() + LIFETIME_MS,
    )
    return code, secret


def find(secret: str) -> Code | None:
    """Whether or not it has been exchanged."""
    code = table.get(Code, _key(ids.digest(secret)))
    return code if code and clock.now_ms() < code.expires_ms else None


def exchange(code: Code) -> Issued:
    """Only once the verifier has been checked, or whoever saw the code could disconnect the app."""
    code.consent.require_standing()
    issued = apps.new(code.consent)
    unused = f"{writes.PRESENT} AND attribute_not_exists(#app_id)"
    try:
        writes.commit(writes.assign(code.key, {"app_id": issued.app.id}, when=unused), issued.write)
    except Stale as used:
        if used.item and (app_id := Code.from_item(used.item).app_id):
            apps.end(app_id)
        raise Invalid(
            "This code has been used before, so the tokens that it gave have been revoked. Sign in again.",
            code="invalid_grant",
        ) from None
    return issued


def _key(digest: str) -> Key:
    return Key(f"OAUTH_CODE#{digest}", "CODE")
