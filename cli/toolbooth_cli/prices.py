"""The marketplace's routes count credits, at 10,000 to the dollar. The command shows only dollars."""

from toolbooth import money

MICROS_PER_CREDIT = 100


def usd(credits: int) -> str:
    return money.format_usd(credits * MICROS_PER_CREDIT)
