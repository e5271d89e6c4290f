"""Units of measure, from the table beside this file, and exact conversion between them."""

import tomllib
from dataclasses import dataclass
from decimal import Context, Decimal
from fractions import Fraction
from functools import cache
from itertools import groupby, permutations
from pathlib import Path

from toolbooth.errors import Invalid

_SIGNIFICANT_DIGITS = 15
_PLAIN_DIGITS = 21  # JavaScript, too, writes longer numbers with an exponent.


@dataclass(frozen=True)
class Unit:
    """`(value + offset) * factor` is in the dimension's base unit."""

    slug: str
    dimension: str
    factor: Fraction
    offset: Fraction
    symbols: tuple[str, ...]
    names: tuple[str, ...]
    note: str | None

    @property
    def label(self) -> str:
        return self.slug.replace("-", " ")


@cache
def units() -> dict[str, Unit]:
    table = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
    return {
        slug: Unit(
            slug=slug,
            dimension=dimension,
            factor=Fraction(row["factor"]),
            offset=Fraction(row.get("offset", 0)),
            symbols=tuple(row["symbols"]),
            names=tuple(row["names"]),
            note=row.get("note"),
        )
        for dimension, rows in table.items()
        for slug, row in rows.items()
    }


@cache
def dimensions() -> dict[str, list[Unit]]:
    return {name: list(members) for name, members in groupby(units().values(), lambda unit: unit.dimension)}


@cache
def pairs() -> dict[str, tuple[Unit, Unit]]:
    return {
        f"{source.slug}-to-{target.slug}": (source, target)
        for source, target in permutations(units().values(), 2)
        if source.dimension == target.dimension
    }


def convert(value: int | Decimal, source: Unit, target: Unit) -> Decimal:
    """Exact until the end, where it is rounded once."""
    base = (Fraction(value) + source.offset) * source.factor
    if source.dimension == "temperature" and base < 0:
        coldest = _rounded(-source.offset)
        raise Invalid(f"That temperature is below absolute zero, which is {coldest} {source.label}.")
    return _rounded(base / target.factor - target.offset)


def _rounded(exact: Fraction) -> Decimal:
    context = Context(prec=_SIGNIFICANT_DIGITS)
    rounded = context.divide(exact.numerator, exact.denominator).normalize(context)
    return Decimal(f"{rounded:f}") if rounded.adjusted() < _PLAIN_DIGITS else rounded
