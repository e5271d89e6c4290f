"""AgentPMT's units, and its envelope."""

from decimal import Decimal
from typing import Annotated

from pydantic import PlainSerializer, WithJsonSchema

from toolbooth import money
from toolbooth.web.wire import View

CREDITS_PER_USD = 100

UsdNumber = Annotated[
    int, PlainSerializer(lambda micros: Decimal(money.format_usd(micros))), WithJsonSchema({"type": "number"})
]
"""Micros in code, and on the wire an exact JSON number of dollars."""


def to_credits(micros: int) -> int:
    return micros * CREDITS_PER_USD // money.MICROS_PER_USD


class Success(View):
    success: bool = True
