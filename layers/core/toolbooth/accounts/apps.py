"""Connected apps: MCP clients that a person has let act as one of the account's agents, and their tokens.

All of an app's refresh tokens begin with one secret, from which its id is made. So one record can tell a
refresh token that has been used from one that was never issued, and knowing the id is no help in forging one.
"""

import re
import secrets
from contextlib import suppress
from typing import NamedTuple

from toolbooth import clock, ids
from toolbooth.accounts import agents, members
from toolbooth.errors import Invalid, NotFound
from toolbooth.paging import Page, Position
from toolbooth.storage import table, writes
from toolbooth.storage.indexes import LIST
from toolbooth.storage.records import Filing, Key, Record, Value, discard_after
from toolbooth.storage.writes import Stale, Write

ACCESS_PREFIX, REFRESH_PREFIX = "tba_", "tbr_"
ACCESS_MS = clock.HOUR
IDLE_MS = 90 * clock.DAY
"""An app that has not refreshed for this long must sign in again."""

_ACCESS = re.compile(rf"{ACCESS_PREFIX}([0-9a-f]{{24}})_[0-9a-f]{{48}}")
_REFRESH = re.compile(rf"{REFRESH_PREFIX}([0-9a-f]{{48}})_[0-9a-f]{{48}}")


class Consent(Value):
    """Who let which client use what, as which agent."""

    account_id: str
    member_id: str | None = None
    """None for the first owner."""
    agent_id: str
    client_id: str
    client_name: str
    redirect_uri: str
    resource: str
    """The path of the one MCP server that its tokens open."""
    workspace_id: str | None = None

    @property
    def member_keys(self) -> list[Key]:
        return [members.key(self.account_id, self.member_id)] if self.member_id else []

    def require_standing(self) -> None:
        """A pause does not end it, so that resuming the agent needs no new sign-in."""
        if members.present(self.account_id, self.member_id) is None:
            raise _no_grant("The person who connected this app has been removed from the account.")
        if agents.get(self.account_id, self.agent_id).status == "revoked":
            raise _no_grant("The agent of this app has been revoked.")


class App(Record):
    id: str
    consent: Consent
    connected_ms: int
    refreshed_ms: int = 0
    refresh_digest: str = ""
    access_expires_ms: dict[str, int] = {}
    """By digest. The one before the latest stays, for the requests that were under way at a refresh."""

    @property
    def key(self) -> Key:
        return key(self.id)

    @property
    def filing(self) -> Filing:
        listed = LIST.file(f"APPS#{self.consent.account_id}", f"{self.connected_ms}-{self.id}")
        return listed | discard_after(self.refreshed_ms + IDLE_MS)

    @property
    def is_idle(self) -> bool:
        return self.refreshed_ms + IDLE_MS <= clock.now_ms()

    def accepts(self, access_token: str) -> bool:
        return any(
            ids.matches(access_token, digest) and clock.now_ms() < expires_ms
            for digest, expires_ms in self.access_expires_ms.items()
        )


class Issued(NamedTuple):
    app: App
    access_token: str
    refresh_token: str
    write: Write


def key(app_id: str) -> Key:
    return Key(f"APP#{app_id}", "APP")


def id_of(access_token: str) -> str | None:
    return named[1] if (named := _ACCESS.fullmatch(access_token)) else None


def new(consent: Consent) -> Issued:
    """Its `write` is for the caller to commit."""
    family = secrets.token_hex(24)
    return _issue(App(id=_family_id(family), consent=consent, connected_ms=clock.now_ms()), family)


def of_access_token(token: str) -> App | None:
    app = table.get(App, key(app_id)) if (app_id := id_of(token)) else None
    return app if app and app.accepts(token) else None


def of_refresh_token(token: str) -> App | None:
    """Whether or not the token has been used."""
    app = table.get(App, key(_family_id(named[1]))) if (named := _REFRESH.fullmatch(token)) else None
    return app if app and not app.is_idle else None


def refresh(app: App, token: str) -> Issued:
    """A refresh token works once. If it comes again, two parties hold it, and either may be a thief."""
    if ids.matches(token, app.refresh_digest):
        app.consent.require_standing()
        issued = _issue(app, token.split("_")[1])
        with suppress(Stale):
            writes.commit(issued.write)
            return issued
    end(app.id)
    raise _no_grant("This refresh token has been used before, so the app has been disconnected.")


def end(app_id: str) -> None:
    writes.commit(writes.delete(key(app_id), when=""))


def disconnect(account_id: str, app_id: str) -> None:
    missing = NotFound("There is no such connected app.")
    theirs = "#consent.#account_id = :account"
    writes.commit(writes.delete(key(app_id), when=theirs, values={"account": account_id}, otherwise=missing))


def page(account_id: str, position: Position) -> Page[App]:
    found = LIST.page(App, [f"APPS#{account_id}"], position)
    return Page([app for app in found.items if not app.is_idle], found.next_cursor)


def _issue(app: App, family: str) -> Issued:
    now_ms = clock.now_ms()
    access, renewal = ids.new_token(f"{ACCESS_PREFIX}{app.id}_"), ids.new_token(f"{REFRESH_PREFIX}{family}_")
    latest = sorted(app.access_expires_ms.items(), key=lambda each: each[1])[-1:]
    after = app.but(
        refreshed_ms=now_ms,
        refresh_digest=ids.digest(renewal),
        access_expires_ms={**dict(latest), ids.digest(access): now_ms + ACCESS_MS},
    )
    if not app.refresh_digest:
        return Issued(after, access, renewal, writes.create(after))
    unused = writes.put(after, when="#refresh_digest = :used", values={"used": app.refresh_digest})
    return Issued(after, access, renewal, unused)


def _family_id(family: str) -> str:
    return ids.digest(family)[:24]


def _no_grant(reason: str) -> Invalid:
    return Invalid(f"{reason} Sign in again.", code="invalid_grant")
