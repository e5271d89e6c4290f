import heapq
from typing import Literal

from pydantic import Field

from functions.auth import login
from functions.money.summaries import DayRange, FiguresView, SummaryView
from toolbooth.accounts.accounts import Account
from toolbooth.earnings import summaries
from toolbooth.web.endpoint import endpoint

MAX_TOOLS = 1000


class Subject(DayRange):
    of: Literal["spending", "sales"] = Field(
        "spending", description="The calls that its agents made, or those that its tools received."
    )


class ToolFigures(FiguresView):
    tool: str


class AccountSummary(SummaryView):
    tools: list[ToolFigures] = Field(description=f"The {MAX_TOOLS:,} on which most was spent, in that order.")


@endpoint(auth=login)
def handler(account: Account, query: Subject) -> AccountSummary:
    """What the account's calls or its sales came to, in all, by day and by tool."""
    read = summaries.of_sales if query.of == "sales" else summaries.of_spending
    summary = read(account.id, *query.days())
    dearest = heapq.nlargest(
        MAX_TOOLS, summary.tools.items(), key=lambda pair: (pair[1].spent_micros, pair[1].calls)
    )
    tools = [ToolFigures.of(figures, tool=tool) for tool, figures in dearest]
    return AccountSummary.of(summary, tools=tools)
