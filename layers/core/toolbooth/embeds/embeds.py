"""Which things may be embedded, where, and at whose cost. Nothing may be until its owner says so."""

import re
from collections.abc import Mapping
from fnmatch import fnmatchcase
from typing import Any, Literal, NamedTuple, get_args

from toolbooth import ids, money
from toolbooth.accounts import agents
from toolbooth.accounts.accounts import Account
from toolbooth.budgets.policies import Allowance
from toolbooth.catalog import listings
from toolbooth.embeds import bundles
from toolbooth.errors import Conflict, Forbidden, Invalid, NotFound, blaming
from toolbooth.hosting import brains
from toolbooth.hosting.brains import Brain
from toolbooth.paging import Page, Position
from toolbooth.storage import table, writes
from toolbooth.storage.indexes import LIST
from toolbooth.storage.records import Filing, Key, Record
from toolbooth.workflows import workflows
from toolbooth.workflows.workflows import Workflow

Kind = Literal["workflow", "bundle", "product"]

_ORIGIN = re.compile(r"https?://(\*\.)?[a-z0-9-]+(\.[a-z0-9-]+)*(:[0-9]{1,5})?")
_SITE = re.compile(r"https?://([a-z0-9_.-]{1,253}|\[[0-9a-f:]{2,39}\])(:[0-9]{1,5})?")


class Embed(Record):
    id: str
    account_id: str
    kind: Kind
    target_id: str
    agent_id: str
    allowed_origins: list[str] = []
    daily_limit_micros: int = 5 * money.MICROS_PER_USD
    brain: Brain | None = None
    instructions: str | None = None
    greeting: str | None = None
    revision: int = 0

    @property
    def key(self) -> Key:
        return _key(self.kind, self.target_id)

    @property
    def filing(self) -> Filing:
        return LIST.file(f"EMBEDS#{self.account_id}", self.id)

    @property
    def allowance(self) -> Allowance:
        return Allowance(name=f"{self.kind} {self.target_id}", daily_micros=self.daily_limit_micros)


class Contents(NamedTuple):
    name: str
    description: str | None
    tools: list[str]
    workflows: list[Workflow]


def put(account: Account, kind: str, target_id: str, fields: Mapping[str, Any]) -> Embed:
    """Turn it on, or change the fields that are named. A built-in tool has no owner, so an admin may."""
    if kind not in get_args(Kind):
        raise NotFound("An embed is of a workflow, a bundle or a product.")
    if kind == "product":
        listing = listings.get(target_id)
        target_id = (
            listing if account.admin and listing.is_builtin else listings.owned(account.id, target_id)
        ).id
    new = Embed(
        id=ids.new_id(),
        account_id=account.id,
        kind=kind,
        target_id=target_id,
        agent_id=account.default_agent_id,
    )
    before = table.get(Embed, new.key) or new
    contents(new)
    if before.account_id != account.id:
        raise Conflict("Another admin has already embedded this tool.")
    embed = before.but(
        **{name: value for name, value in fields.items() if name != "model"}, revision=before.revision + 1
    )
    with blaming("agent_id"):
        agents.get(account.id, embed.agent_id)
    embed = embed.but(allowed_origins=_origins(embed.allowed_origins))
    sealed: list[writes.Write] = []
    if "model" in fields:
        brain, sealed = brains.optional(embed.brain, brains.slot(account.id, embed.id), fields["model"])
        embed = embed.but(brain=brain)
    if kind == "bundle" and embed.brain is None:
        raise Invalid("A bundle's embed needs a model, to choose among its tools.", field="model")
    raced = Conflict("This embed was changed by another request just now. Try again.")
    unchanged = f"{writes.ABSENT} OR #revision = :read"
    writes.commit(
        writes.put(embed, when=unchanged, values={"read": before.revision}, otherwise=raced), *sealed
    )
    return embed


def delete(account_id: str, kind: str, target_id: str) -> None:
    embed = owned(account_id, kind, target_id)
    writes.commit(writes.delete(embed.key, when=""), brains.slot(account_id, embed.id).empty())


def owned(account_id: str, kind: str, target_id: str) -> Embed:
    embed = get(kind, target_id)
    if embed.account_id != account_id:
        raise _missing()
    return embed


def get(kind: str, target_id: str) -> Embed:
    embed = table.get(Embed, _key(kind, target_id))
    if embed is None:
        raise _missing()
    return embed


def contents(embed: Embed) -> Contents:
    if embed.kind == "product":
        listing = listings.for_sale(embed.target_id, embed.account_id)
        return Contents(listing.name, listing.description, [listing.ref], [])
    if embed.kind == "workflow":
        workflow = workflows.get(embed.account_id, embed.target_id)
        return Contents(workflow.name, workflow.description, [], [workflow])
    bundle = bundles.get(embed.account_id, embed.target_id)
    return Contents(
        bundle.name, bundle.description, bundle.tools, workflows.existing(embed.account_id, bundle.workflows)
    )


def explain_if_blocked(embed: Embed, origin: str) -> None:
    """Raise if a browser is sure to refuse to show the chat on a page of this origin.

    This guards nothing, since the origin is the asker's own word. The browser's check is what counts.
    """
    if origin.startswith("file:"):
        why = "on a page that was opened as a file. Serve the page from a site that the embed allows."
    elif _SITE.fullmatch(origin) and not any(_may_match(each, origin) for each in embed.allowed_origins):
        why = (
            f"on {origin}. If this is your site, add that exact address to the embed's allowed_origins "
            "(in the dashboard, “Sites that may show it”)."
        )
    else:
        return
    raise Forbidden(f"This chat cannot be shown {why}", code="origin_not_allowed")


def page(account_id: str, position: Position) -> Page[Embed]:
    return LIST.page(Embed, [f"EMBEDS#{account_id}"], position)


def _origins(given: list[str]) -> list[str]:
    origins = list(dict.fromkeys(origin.strip().lower().removesuffix("/") for origin in given))
    if not origins or not all(map(_ORIGIN.fullmatch, origins)):
        raise Invalid(
            "allowed_origins must name each site that may show it, like https://example.com.",
            field="allowed_origins",
        )
    return origins


def _may_match(allowed: str, origin: str) -> bool:
    """Never stricter than a browser, for which `http:` covers `https:` too, and a default port is implied."""
    pattern, site = (re.sub(r":0*(80|443)$|(?<=:)0+", "", each) for each in (allowed, origin))
    return fnmatchcase(site, pattern) or fnmatchcase(site, pattern.replace("http:", "https:"))


def _missing() -> NotFound:
    return NotFound("There is no such embed. Its owner may have turned it off.")


def _key(kind: str, target_id: str) -> Key:
    return Key(f"EMBED#{kind}#{target_id}", "EMBED")
