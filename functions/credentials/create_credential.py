from functions.auth import login
from functions.credentials.forms import SecretForm
from functions.credentials.views import CredentialReply, CredentialView
from toolbooth.accounts.accounts import Account
from toolbooth.proxy import connecting
from toolbooth.web.endpoint import endpoint


@endpoint(auth=login, status=201)
def handler(account: Account, body: SecretForm) -> CredentialReply:
    """Store a secret, with where it may be sent."""
    credential = connecting.create(account.id, **dict(body))
    return CredentialReply(credential=CredentialView.of(credential))
