from pydantic import Field

from functions.accounts.views import TokenReply
from functions.auth import login
from toolbooth.accounts import logins, passwords
from toolbooth.accounts.accounts import Account
from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import Body, Password


class PasswordChange(Body):
    current_password: str = Field(max_length=256)
    new_password: Password


@endpoint(auth=login)
def handler(account: Account, body: PasswordChange) -> TokenReply:
    """Change the password. Every older login token ends; agents' keys go on working."""
    return TokenReply(token=logins.issue(passwords.change(account, body.current_password, body.new_password)))
