from functions.admin.views import AuditView
from functions.auth import admin
from functions.money.summaries import DayRange, SummaryView
from toolbooth.accounts.accounts import Account
from toolbooth.earnings import summaries
from toolbooth.operations import audit
from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import Time


class LastAudit(AuditView):
    finished_at: Time


class DeploymentSummary(SummaryView):
    last_audit: LastAudit | None


@endpoint(auth=admin)
def handler(_: Account, query: DayRange) -> DeploymentSummary:
    """What everyone's calls came to, in all and by day, and what the last audit found."""
    summary = summaries.of_deployment(*query.days())
    last = audit.last_finished()
    last_audit = LastAudit.of(last, finished_at=last.finished_ms) if last else None
    return DeploymentSummary.of(summary, last_audit=last_audit)
