from pydantic import Field

from functions.accounts.views import Code, TokenReply
from toolbooth.accounts import logins, passwords, second_factors
from toolbooth.web.endpoint import endpoint
from toolbooth.web.request import Request
from toolbooth.web.wire import Body


class LogIn(Body):
    email: str = Field(max_length=256)
    password: str = Field(max_length=256)
    code: Code | None = None
    remember: bool = Field(False, description="Makes the token last 30 days, in place of one.")


@endpoint(auth=None)
def handler(request: Request, body: LogIn) -> TokenReply:
    """Trade an email and a password for a login token. A login with a second factor needs its `code`."""
    person = passwords.identify(body.email.strip(), body.password, request.source_address)
    return TokenReply(
        token=logins.issue(second_factors.passing(person, body.code).but(remembered=body.remember))
    )
