"""The built-in tools as listings. They are made from the code, and never stored."""

from functools import cache, lru_cache
from uuid import UUID

from toolbooth import ids, jsontext, money
from toolbooth.builtins import tasks, tools
from toolbooth.catalog.terms import BUILTIN_OWNER, Listing, builtin_ref
from toolbooth.settings import settings

_TIMEOUT_SECONDS = 10
_KEYED_TIMEOUT_SECONDS = 20
_ID_PREFIX = "01b8d0a0-0000-7000-8000-"
"""Their ids are the same in every deployment, and read as made on one day."""


def find(ref: str) -> Listing | None:
    """By `toolbooth/slug`, or by id."""
    if ref.startswith(_ID_PREFIX):
        slug = _slugs_by_id().get(ref, "")
    else:
        owner, _, slug = ref.lower().partition("/")
        if owner != BUILTIN_OWNER:
            return None
    return _listing(slug, settings().builtin_price_usd)


def is_pure(ref: str) -> bool:
    return (listing := find(ref)) is not None and listing.is_pure


def is_conversion(ref: str) -> bool:
    return ref.startswith(builtin_ref(tools.CONVERSION))


def every() -> list[Listing]:
    price_usd = settings().builtin_price_usd
    return [listing for slug in tools.slugs() if (listing := _listing(slug, price_usd))]


def _id(slug: str) -> str:
    return str(UUID(_ID_PREFIX + ids.digest(slug)[:12]))


@cache
def _slugs_by_id() -> dict[str, str]:
    return {_id(slug): slug for slug in tools.slugs()}


@lru_cache(maxsize=2048)
def _listing(slug: str, price_usd: str) -> Listing | None:
    tool = tools.find(slug)
    if tool is None:
        return None
    return Listing(
        id=_id(tool.slug),
        account_id=BUILTIN_OWNER,
        username=BUILTIN_OWNER,
        slug=tool.slug,
        revision=ids.digest(f"{tool} {tasks.of(tool.slug)} {price_usd}")[:16],
        name=tool.name,
        description=tool.description,
        category=tool.family,
        endpoint_url="",
        input_schema=jsontext.dumps(tool.input_schema),
        output_schema=jsontext.dumps(tool.output_schema),
        examples=jsontext.dumps([tool.example]),
        tasks=tasks.of(tool.slug),
        price_micros=money.parse_usd(price_usd),
        max_timeout_seconds=_KEYED_TIMEOUT_SECONDS if tool.executor else _TIMEOUT_SECONDS,
        executor=tool.executor,
        action_class=tool.action_class,
    )
