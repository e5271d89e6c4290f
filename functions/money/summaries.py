"""A range of days, and what its calls came to."""

from datetime import date, timedelta
from typing import Any, Self

from pydantic import Field

from toolbooth import clock
from toolbooth.earnings.summaries import Summary
from toolbooth.earnings.totals import Figures
from toolbooth.errors import Invalid
from toolbooth.web.wire import Query, Usd, View


class DayRange(Query):
    first: date | None = Field(None, alias="from", description="By default, 30 days before `to`.")
    last: date | None = Field(None, alias="to", description="By default, today.")

    def days(self) -> tuple[date, date]:
        last = self.last or clock.to_datetime(clock.now_ms()).date()
        first = self.first or last - min(timedelta(days=30), last - date.min)
        if first > last:
            raise Invalid("from is after to.", field="from")
        return first, last


class FiguresView(View):
    calls: int
    failures: int
    faults: int = Field(description="The failures that were the tool's own doing.")
    spent_usd: Usd = Field(description="With what callers paid vendors by their own keys.")
    charged_usd: Usd = Field(description="What Toolbooth charged: the sellers' share and the fees.")
    earned_usd: Usd
    fees_usd: Usd

    @classmethod
    def of(cls, figures: Figures, **name: str) -> Self:
        return cls(
            calls=figures.calls,
            failures=figures.calls - figures.successes,
            faults=figures.faults,
            spent_usd=figures.spent_micros,
            charged_usd=figures.earned_micros + figures.fee_micros,
            earned_usd=figures.earned_micros,
            fees_usd=figures.fee_micros,
            **name,
        )


class DayFigures(FiguresView):
    day: str


class SummaryView(View):
    total: FiguresView
    days: list[DayFigures]
    complete: bool = Field(description="False while some calls are still being added.")

    @classmethod
    def of(cls, summary: Summary, **more: Any) -> Self:
        days = [DayFigures.of(figures, day=day) for day, figures in summary.days.items()]
        return cls(total=FiguresView.of(summary.total), days=days, complete=summary.is_complete, **more)
