from pydantic import Field

from functions.accounts.views import TokenReply
from toolbooth.accounts import logins, passwords
from toolbooth.web.endpoint import endpoint
from toolbooth.web.request import Request
from toolbooth.web.wire import Body


class LogIn(Body):
    email: str = Field(max_length=256)
    password: str = Field(max_length=256)


@endpoint(auth=None)
def handler(request: Request, body: LogIn) -> TokenReply:
    """Trade an email and a password for a login token."""
    person = passwords.identify(body.email.strip(), body.password, request.source_address)
    return TokenReply(token=logins.issue(person))
