"""Tools, in Agent402's fields."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainSerializer, WithJsonSchema

from toolbooth import money
from toolbooth.builtins.tools import CONVERSION
from toolbooth.catalog import examples
from toolbooth.catalog.terms import Listing
from toolbooth.web.wire import CamelView, JsonText

Price = Annotated[
    int, PlainSerializer(lambda micros: f"${money.format_usd(micros)}"), WithJsonSchema({"type": "string"})
]
"""Micros in code, and on the wire as x402's own SDKs write a price: "$0.001"."""

PriceIsMaximum = Annotated[
    bool,
    Field(
        exclude_if=lambda given: not given,
        description="Only if true: a key pays for what is used, up to the price.",
    ),
]

Match = Annotated[
    Literal["strong", "weak"] | None,
    Field(description="Weak if the tool is near to the task, but may well not do it. Null with no query."),
]


def slug(listing: Listing) -> str:
    return listing.slug if listing.is_builtin else listing.ref


def address(listing: Listing) -> tuple[str, str]:
    """The method that calls a tool, and its path beneath the base URL."""
    if not listing.is_builtin:
        return "POST", f"/api/tools/{listing.ref}"
    if listing.slug.startswith(CONVERSION):
        return "GET", f"/api/convert/{listing.slug.removeprefix(CONVERSION)}"
    return "POST", f"/api/{listing.slug}"


def example(listing: Listing) -> Any:
    return examples.first_input(listing)


class PricedTool(CamelView):
    slug: str
    name: str
    description: str
    method: str
    path: str
    price: Price
    price_is_maximum: PriceIsMaximum = False
    category: str | None
    input_schema: JsonText
    example: Any
    compute_payable: bool

    @classmethod
    def of(cls, listing: Listing, **more: Any) -> Self:
        method, path = address(listing)
        return cls(
            slug=slug(listing),
            name=listing.name,
            description=listing.description,
            method=method,
            path=path,
            price=listing.price_micros,
            price_is_maximum=listing.price_is_maximum,
            category=listing.category,
            input_schema=listing.input_schema,
            example=example(listing),
            compute_payable=listing.is_pure,
            **more,
        )


class FoundTool(PricedTool):
    route: str
    score: float
    match: Match

    @classmethod
    def fitting(cls, listing: Listing, fit: float, **more: Any) -> Self:
        return cls.of(listing, route=" ".join(address(listing)), score=round(fit, 3), **more)
