"""OAuth 2: trading a stored secret for an access token, once, however many calls race for it."""

import json
import time
from base64 import b64encode
from contextlib import suppress
from decimal import Decimal
from typing import Any
from urllib.parse import parse_qsl, quote_plus, urlencode

from toolbooth import clock, jsontext
from toolbooth.errors import BadGateway, Refusal, Unavailable
from toolbooth.outbound import client
from toolbooth.storage import table, writes
from toolbooth.storage.writes import Stale
from toolbooth.vault import credentials, sealing
from toolbooth.vault.connections import Connection
from toolbooth.vault.credentials import AccessToken, Credential
from toolbooth.vault.grants import Grant, SignIn

REFRESH_SECONDS = 15
LEASE_MS = 30 * clock.SECOND
EARLY_MS = clock.MINUTE
"""How long before its end a token is renewed."""
FAILURE_STANDS_MS = 5 * clock.SECOND


def is_used_by(connection: Connection) -> bool:
    return connection.upstream.auth.type == "oauth2" or connection.credential.signed_in


def access_token(connection: Connection) -> str:
    credential, stored = connection.credential, connection.access_token
    give_up = time.monotonic() + LEASE_MS / clock.SECOND + 1
    while time.monotonic() < give_up:
        now_ms = clock.now_ms()
        current = stored if stored and stored.version >= credential.updated_ms else None
        if current and current.version > credential.updated_ms:  # The owner has just replaced the secret.
            break
        if current and current.sealed and now_ms < current.until_ms:
            with suppress(Unavailable):  # The key that sealed it has been retired.
                return sealing.unseal(current.sealed, credential.access_binding)
        elif current and now_ms < current.until_ms:
            if current.failure:
                raise BadGateway(current.failure)
            time.sleep(0.05)
            stored = table.get(AccessToken, current.key)
            continue
        lease = AccessToken.of(credential, until_ms=now_ms + LEASE_MS)
        try:
            writes.commit(lease.replacing(stored))
        except Stale as lost:
            stored = AccessToken.from_item(lost.item) if lost.item else None
        else:
            return _renew(connection, lease)
    raise Unavailable("This vendor's access token is being renewed. Try again.", retry_after_seconds=1)


def discard(connection: Connection, token: str) -> None:
    """The provider has refused this token before its time."""
    credential = connection.credential
    stored = table.get(AccessToken, credentials.access_key(credential.account_id, credential.id))
    with suppress(Stale, Unavailable):
        if stored and stored.sealed and sealing.unseal(stored.sealed, credential.access_binding) == token:
            writes.commit(AccessToken.of(credential, until_ms=0).replacing(stored))


def redeem(grant: SignIn, code: str, verifier: str, redirect_uri: str) -> tuple[SignIn, str, int]:
    """Trade a code for what is to be kept, the first access token, and how long that lasts."""
    form = {"code": code, "code_verifier": verifier, "redirect_uri": redirect_uri, "resource": grant.resource}
    form["grant_type"] = "authorization_code"
    status, answer = _ask(grant.token_url or "", grant, grant.client_auth, form)
    if (token := _usable(answer.get("access_token"))) is None:
        raise BadGateway(
            f"The vendor would not trade the code for a token (HTTP {status}). "
            "Begin again, and check any client id and secret."
        )
    lifetime = answer.get("expires_in")
    if refresh_token := _usable(answer.get("refresh_token")):
        grant = grant.but(refresh_token=refresh_token)
    else:
        expires_ms = clock.now_ms() + _lifetime_ms(lifetime, most_seconds=10**9) if lifetime else None
        grant = grant.but(access_token=token, access_expires_ms=expires_ms)
    return grant, token, _lifetime_ms(lifetime)


def sealed_token(credential: Credential, token: str, lifetime_ms: int) -> AccessToken:
    return AccessToken.of(
        credential,
        until_ms=clock.now_ms() + lifetime_ms - min(EARLY_MS, lifetime_ms // 2),
        sealed=sealing.seal(token, credential.access_binding),
    )


def _renew(connection: Connection, lease: AccessToken) -> str:
    # Read again, under the lease: the last renewal may have replaced the refresh token.
    credential = credentials.get(lease.account_id, lease.credential_id)
    try:
        if credential.updated_ms != lease.version:
            raise BadGateway("The credential was replaced just now. Try again.")
        token, lifetime_ms = _next_token(credential, connection)
    except Refusal as error:
        failed = AccessToken.of(
            connection.credential, until_ms=clock.now_ms() + FAILURE_STANDS_MS, failure=error.message
        )
        with suppress(Stale):
            writes.commit(failed.replacing(lease))
        raise
    with suppress(Stale):
        writes.commit(sealed_token(credential, token, lifetime_ms).replacing(lease))
    return token


def _next_token(credential: Credential, connection: Connection) -> tuple[str, int]:
    secret, upstream = credential.open(), connection.upstream
    grant = SignIn.model_validate_json(secret) if credential.signed_in else Grant.read(secret)
    if isinstance(grant, SignIn) and not grant.refresh_token:
        left_ms = grant.access_expires_ms - clock.now_ms() if grant.access_expires_ms else clock.DAY
        if left_ms <= 0:
            raise BadGateway(
                "The vendor's token has expired, and cannot be renewed. The owner must sign in again."
            )
        return grant.access_token, min(left_ms, clock.DAY)
    client_auth = grant.client_auth if isinstance(grant, SignIn) else upstream.auth.client_auth
    status, answer = _ask(grant.token_url_for(upstream), grant, client_auth, grant.form)
    # First, since the old one may be dead now, whatever is wrong with the rest of the answer.
    rotated = answer.get("refresh_token")
    if grant.refreshes and isinstance(rotated, str) and rotated not in ("", grant.refresh_token):
        _keep(credential, grant.but(refresh_token=rotated))
    return _access_token_in(status, answer), _lifetime_ms(answer.get("expires_in"))


def _ask(url: str, grant: Grant, client_auth: str, asked: dict[str, str]) -> tuple[int, dict[str, Any]]:
    form = {**asked, "client_id": grant.client_id}
    headers = {"Content-Type": "application/x-www-form-urlencoded", "Accept": "application/json"}
    if grant.client_secret and client_auth == "basic":
        pair = f"{quote_plus(grant.client_id)}:{quote_plus(grant.client_secret)}"
        headers["Authorization"] = f"Basic {b64encode(pair.encode()).decode()}"
    else:
        form["client_secret"] = grant.client_secret
    try:
        reply = client.send(
            "POST",
            url,
            headers=headers,
            body=urlencode({name: value for name, value in form.items() if value}).encode(),
            timeout_seconds=REFRESH_SECONDS,
            max_reply_bytes=256 * 1024,
        )
    except client.Undelivered as error:
        raise BadGateway(f"The vendor's token server {error}.") from None
    answer = jsontext.read_loosely(reply.body)
    if answer is None:  # Some older servers answer with a form.
        answer = dict(parse_qsl(reply.body.decode(errors="replace")))
    return reply.status, answer if isinstance(answer, dict) and 200 <= reply.status < 300 else {}


def _access_token_in(status: int, answer: dict[str, Any]) -> str:
    if token := _usable(answer.get("access_token")):
        return token
    # Its own words are never passed on, since they may quote what it was sent.
    raise BadGateway(
        f"The vendor would not renew the access token (HTTP {status}). "
        "The owner may need to connect it again."
    )


def _usable(token: object) -> str | None:
    return token if isinstance(token, str) and token and token.isascii() and token.isprintable() else None


def _keep(credential: Credential, grant: Grant) -> None:
    sealed = sealing.seal(json.dumps(grant.model_dump(exclude_none=True)), credential.secret_binding)
    with suppress(Stale):  # Its owner has just replaced or deleted it.
        writes.commit(
            writes.assign(
                credential.key,
                {"sealed_secret": sealed},
                when="#updated_ms = :read",
                values={"read": credential.updated_ms},
            )
        )


def _lifetime_ms(given: object, most_seconds: int = 86_400) -> int:
    """A token that is given no lifetime is tried for an hour, or until the provider refuses it."""
    with suppress(ArithmeticError, ValueError):
        return int(max(min(Decimal(str(given)), Decimal(most_seconds)), Decimal(0))) * clock.SECOND
    return clock.HOUR
