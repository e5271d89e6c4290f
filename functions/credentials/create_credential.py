from functions.auth import login
from functions.credentials.forms import SecretForm
from functions.credentials.views import CredentialReply, CredentialView
from toolbooth.accounts.accounts import Account
from toolbooth.vault import credentials
from toolbooth.web.endpoint import endpoint


@endpoint(auth=login, status=201)
def handler(account: Account, body: SecretForm) -> CredentialReply:
    """Store a secret, with where it may be sent."""
    return CredentialReply(credential=CredentialView.of(credentials.create(account.id, **dict(body))))
