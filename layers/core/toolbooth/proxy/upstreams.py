"""Providers: the APIs that can be reached. The catalog is the folder beside this file; owners add more."""

import tomllib
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path
from typing import Any, Literal, NoReturn

from toolbooth import money
from toolbooth.budgets.policies import ActionClass
from toolbooth.errors import Conflict, Invalid, NotFound
from toolbooth.outbound import addresses
from toolbooth.outbound.addresses import Target
from toolbooth.paging import Page, Position
from toolbooth.settings import settings
from toolbooth.storage import table, writes
from toolbooth.storage.records import Key, Record, Value
from toolbooth.vault.connections import Auth as Auth
from toolbooth.vault.credentials import Credential

_FOLDER = Path(__file__).with_name("providers")


class Rule(Value):
    method: str
    path: str
    action_class: ActionClass
    price_micros: int | None = None
    metered: bool = False
    """Its reply reports the tokens that it used."""


class Upstream(Value):
    slug: str
    name: str
    auth: Auth
    base_url: str | None = None
    hosts: list[str] = []
    """Others that a credential may name."""
    rules: list[Rule] = []
    pricing: str | None = None
    """Its id in `genai-prices`."""
    rewrite_links: bool = False
    """Its SDKs follow the URLs in its JSON, which must therefore lead back through the proxy."""
    link_fields: list[str] = []
    """The JSON fields that hold its links, if not the usual ones. A `*` stands for any word."""
    links_left_under: list[str] = []
    """Paths whose links are for the provider itself to follow."""
    authorize_url: str | None = None
    """Where an owner can sign in to it, in place of pasting a refresh token."""
    scope: str | None = None
    """What a sign-in asks for, unless the owner says otherwise."""
    category: str = "custom"
    docs: str | None = None
    checked: Literal["docs", "spec", "sdk", "no"] | None = None
    source: str | None = None
    note: str | None = None

    @property
    def is_custom(self) -> bool:
        return isinstance(self, Custom)

    def base(self, credential: Credential) -> Target:
        """Where this credential's calls go. It raises unless the secret was saved for that place."""
        if credential.provider not in (None, self.slug):
            raise _unfit(f"was saved for {credential.provider}, not for {self.slug}")
        usual = addresses.parse(self.base_url) if self.base_url else None
        if credential.origin is None:
            # A custom provider can be made again with another URL, so its name alone proves nothing.
            if usual is None or self.is_custom:
                raise _unfit(f"must name the origin of {self.slug}. Save its secret again, with `origin`")
            return usual
        saved = addresses.parse(credential.origin)
        if not self.is_at(saved):
            raise _unfit(f"was saved for {saved.origin}, which is not a host of {self.slug}")
        return saved.at(usual.path_and_query if usual else "/")

    def is_at(self, target: Target) -> bool:
        if self.base_url and target.origin == addresses.parse(self.base_url).origin:
            return True
        address = addresses.literal(target.host)
        stand_in = settings().allow_loopback and (
            target.host == "localhost" or (address and address.is_loopback)
        )
        listed = any(fnmatchcase(target.authority, pattern) for pattern in self.hosts)
        return listed or bool(stand_in and not self.is_custom)


class Custom(Upstream, Record):
    account_id: str

    @property
    def key(self) -> Key:
        return key(self.account_id, self.slug)


def key(account_id: str, slug: str) -> Key:
    return Key(f"ACCOUNT#{account_id}", f"PROVIDER#{slug}")


def find(account_id: str, slug: str) -> Upstream | None:
    """An owner's own comes first, so that a new entry in the catalog takes nobody's place."""
    return table.get(Custom, key(account_id, slug)) or in_catalog(slug)


def get(account_id: str, slug: str) -> Upstream:
    return find(account_id, slug) or missing(slug)


def in_catalog(slug: str) -> Upstream | None:
    return _load(slug) if slug in _slugs() else None


def catalog() -> list[Upstream]:
    return [_load(slug) for slug in sorted(_slugs())]


def create(custom: Custom) -> None:
    if "?" in addresses.parse(custom.base_url or "", "base_url").path_and_query:
        raise Invalid("base_url must have no query.", field="base_url")
    if custom.auth.token_url:
        addresses.parse(custom.auth.token_url, "auth.token_url")
    taken = Conflict(f"There is already a vendor named {custom.slug}.", code="slug_taken", field="slug")
    if custom.slug in {"health", *_slugs()}:
        raise taken
    writes.commit(writes.create(custom, otherwise=taken))


def delete(account_id: str, slug: str) -> None:
    writes.commit(writes.delete(key(account_id, slug), otherwise=NotFound(f"You have no vendor {slug}.")))


def page(account_id: str, position: Position) -> Page[Custom]:
    return table.page(Custom, f"ACCOUNT#{account_id}", "PROVIDER#", position, newest_first=False)


def missing(slug: str) -> NoReturn:
    raise NotFound(f"There is no vendor {slug}. GET /api/providers lists them.", code="provider_not_found")


@cache
def _slugs() -> frozenset[str]:
    return frozenset(file.stem for file in _FOLDER.glob("*.toml"))


@cache
def _load(slug: str) -> Upstream:
    facts = tomllib.loads((_FOLDER / f"{slug}.toml").read_text(encoding="utf-8"))
    return Upstream(**facts | {"slug": slug, "rules": [_rule(**rule) for rule in facts["rules"]]})


def _rule(price_usd: str | None = None, **facts: Any) -> Rule:
    return Rule(
        **facts, action_class=facts["class"], price_micros=money.parse_usd(price_usd) if price_usd else None
    )


def _unfit(reason: str) -> Invalid:
    return Invalid(f"This credential {reason}.", code="wrong_destination", field="credential_id")
