"""Three functions that are tools. This serves them, and lists them in the account that you are logged in to:

toolbooth serve examples/tools.py
"""

import asyncio
from collections import Counter
from dataclasses import dataclass
from decimal import ROUND_UP, Decimal

from toolbooth_provider import Charged, Refused, tool


@dataclass
class Split:
    each: Decimal
    total: Decimal


@tool(price_usd="0.001", action_class="reads")
def split_bill(amount: Decimal, people: int, tip_percent: int = 15) -> Split:
    """Split a restaurant bill evenly, tip included.

    Args:
        amount: The bill before the tip, such as "84.50".
        people: How many are paying.
    """
    if people < 1:
        raise Refused("At least one person must pay.")
    each = (amount * (100 + tip_percent) / 100 / people).quantize(Decimal("0.01"), ROUND_UP)
    return Split(each, each * people)


@tool(max_price_usd="0.05")
def top_words(text: str, count: int = 3) -> Charged[list[str]]:
    """Find the commonest words in a text. It costs $0.0001 a word, and $0.05 at most."""
    words = text.lower().split()
    commonest = [word for word, _ in Counter(words).most_common(count)]
    return Charged(commonest, usd=len(words) * Decimal("0.0001"))


@tool(price_usd=0, visibility="private", background=True, timeout_seconds=600)
async def remind(note: str, seconds: float = 1) -> str:
    """Give a note back after a wait."""
    if not 0 <= seconds <= 300:
        raise Refused("The wait must be five minutes or less.")
    await asyncio.sleep(seconds)
    return note
