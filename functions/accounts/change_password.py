from pydantic import Field

from functions.accounts.views import TokenReply
from functions.auth import person
from toolbooth.accounts import logins, passwords
from toolbooth.accounts.members import Person
from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import Body, Password


class PasswordChange(Body):
    current_password: str = Field(max_length=256)
    new_password: Password


@endpoint(auth=person)
def handler(asker: Person, body: PasswordChange) -> TokenReply:
    """Change the password. Every older login token ends; agents' keys go on working."""
    changed = passwords.change(asker.login, body.current_password, body.new_password)
    return TokenReply(token=logins.issue(asker.with_login(changed)))
