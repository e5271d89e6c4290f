from pydantic import Field

from functions.accounts.views import TokenReply
from toolbooth.accounts import logins, members, passwords
from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import Body, Password


class Joining(Body):
    invite: str = Field(max_length=256)
    password: Password


@endpoint(auth=None)
def handler(body: Joining) -> TokenReply:
    """Accept an invitation to an account, and choose a password."""
    person = members.join(members.invited(body.invite), passwords.hashed(body.password))
    return TokenReply(token=logins.issue(person))
