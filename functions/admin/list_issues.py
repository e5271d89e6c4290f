from functions.auth import admin
from functions.issues.views import Issues
from toolbooth.accounts.accounts import Account
from toolbooth.catalog import reports
from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import Paging


@endpoint(auth=admin)
def handler(_: Account, query: Paging) -> Issues:
    """The reports that matched no tool, and so reach no seller."""
    return Issues.of(reports.page(None, None, query.position))
