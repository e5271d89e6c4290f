from functions.auth import admin
from toolbooth.accounts import accounts, passwords
from toolbooth.accounts.accounts import Account
from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import View


class NewPassword(View):
    password: str


@endpoint(auth=admin)
def handler(_: Account, username: str) -> NewPassword:
    """Give an account a random password, shown this once, and end its login tokens.

    It is the first owner's. Their second factor and single sign-on are taken off.
    """
    return NewPassword(password=passwords.reset(accounts.named(username)))
