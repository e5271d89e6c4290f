"""Issue reports, and how to ask for them."""

from typing import Self

from toolbooth import ids
from toolbooth.catalog import reports
from toolbooth.paging import Page
from toolbooth.web.wire import Paged, Paging, Time, View


class IssueFilter(Paging):
    status: reports.Status | None = None


class IssueView(View):
    id: str
    status: str
    product_id: str
    tool: str | None
    caller_id: str
    instance_id: str
    error_message: str
    recommended_improvements: str | None
    created_at: Time

    @classmethod
    def of(cls, report: reports.Report) -> Self:
        return cls(
            **dict(report),
            product_id=report.product,
            tool=report.tool_ref,
            caller_id=report.reporter_id,
            created_at=ids.made_ms(report.id),
        )


class Issues(Paged):
    issues: list[IssueView]

    @classmethod
    def of(cls, page: Page[reports.Report]) -> Self:
        return cls(issues=map(IssueView.of, page.items), next_cursor=page.next_cursor)
