from functions.auth import login
from functions.credentials.forms import SecretForm
from functions.credentials.views import CredentialReply, CredentialView
from toolbooth.accounts.accounts import Account
from toolbooth.proxy import connecting
from toolbooth.vault import credentials
from toolbooth.web.endpoint import endpoint


@endpoint(auth=login)
def handler(account: Account, credential_id: str, body: SecretForm) -> CredentialReply:
    """Put a new secret in a credential's place."""
    credential = connecting.replace(credentials.get(account.id, credential_id), **dict(body))
    return CredentialReply(credential=CredentialView.of(credential))
