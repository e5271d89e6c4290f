from functions.auth import login
from functions.hosting.views import EndpointReply, EndpointView
from toolbooth.accounts.accounts import Account
from toolbooth.hosting import endpoints
from toolbooth.web.endpoint import endpoint


@endpoint(auth=login)
def handler(account: Account, endpoint_id: str) -> EndpointReply:
    """One hosted agent."""
    return EndpointReply(endpoint=EndpointView.of(endpoints.get(account.id, endpoint_id)))
