"""Money is whole micro-dollars. Dollars exist only as text, at the edges."""

import re

MICROS_PER_USD = 1_000_000
PRICE_STEP_MICROS = 100
"""Prices and part charges are multiples of a hundredth of a cent."""

_DOLLARS = re.compile(r"([0-9]{1,9})(?:\.([0-9]{1,6})0*)?")


def parse_usd(text: str) -> int:
    match = _DOLLARS.fullmatch(text.strip())
    if not match:
        raise ValueError('must be dollars like "12.50": not negative, under a billion, 6 decimals at most')
    return int(match[1]) * MICROS_PER_USD + int((match[2] or "").ljust(6, "0"))


def format_usd(micros: int) -> str:
    """Exact, with at least two decimals: "12.50", "0.0001"."""
    dollars, fraction = divmod(abs(micros), MICROS_PER_USD)
    decimals = f"{fraction:06d}".rstrip("0").ljust(2, "0")
    return f"{'-' if micros < 0 else ''}{dollars}.{decimals}"


def percent_of(micros: int, percent: int, *, step_micros: int = 1) -> int:
    """Rounded down, so that a share never exceeds its percentage."""
    return micros * percent // (100 * step_micros) * step_micros


def whole_steps(micros: int) -> int:
    """Rounded up to a price, so that a small charge is not lost."""
    return -(-micros // PRICE_STEP_MICROS) * PRICE_STEP_MICROS
