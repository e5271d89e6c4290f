"""An offer: one thing that could be listed. It is named cheaply, and converted only if it is chosen."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from toolbooth import ids
from toolbooth.importing.choices import Choices

MAX_SLUG = 100

Json = dict[str, Any]


class Conversion(NamedTuple):
    fields: Json
    """As the marketplace's routes take them, but for the slug, the price and who may see it."""
    notes: list[str]
    """What its seller should know, such as what was left out."""
    is_plain_post: bool = False
    """It takes a POST of JSON and no more, as a provider's endpoint does."""
    price_usd: object = None


@dataclass(frozen=True)
class Offer:
    slug: str
    label: str
    """As its source names it: `GET /pets`, or a tool's name."""
    convert: Callable[[Choices, Json | None], Conversion]
    """It is given the listing that has its slug, if there is one. It may raise `Unusable`."""
    method: str | None = None
    tags: Sequence[str] = ()
    origin: str | None = None

    def is_chosen(self, choices: Choices) -> bool:
        tags = {tag.casefold() for tag in choices.tags}
        return (
            self.slug not in choices.skip
            and (not choices.only or self.slug in choices.only)
            and (not choices.methods or self.method in [each.upper() for each in choices.methods])
            and (not tags or any(tag.casefold() in tags for tag in self.tags))
        )


@dataclass(frozen=True)
class Source:
    title: str
    offers: list[Offer]
    schemes: Json = field(default_factory=dict)
    """Its security schemes, by name."""


def slug_of(name: str) -> str:
    spaced = re.sub(r"(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", name)
    return "-".join(re.findall(r"[a-z0-9]+", spaced.lower()))[:MAX_SLUG]


def claim(taken: set[str], prefix: str, name: str, label: str) -> str:
    """A slug for this name. If another has it, the suffix is the same at every import, as a count is not."""
    slug = f"{prefix.rstrip('-')}-{slug_of(name)}".lstrip("-")[:MAX_SLUG]
    if slug in taken or not slug_of(name):
        slug = f"{slug[: MAX_SLUG - 7].rstrip('-')}-{ids.digest(label)[:6]}".lstrip("-")
    taken.add(slug)
    return slug


def words(name: str, description: str) -> Json:
    return {"name": name[:200].strip(), "description": (description or name)[:10_000].strip()}


def text(value: Any) -> str:
    return "" if value is None or isinstance(value, dict | list) else str(value).strip()


def items(value: Any) -> list[Any]:
    return value if isinstance(value, list) else []


def members(value: Any) -> Json:
    return value if isinstance(value, dict) else {}
