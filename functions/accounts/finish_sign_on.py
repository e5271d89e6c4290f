from pydantic import Field

from functions import changes
from functions.accounts.views import Code, TokenReply
from toolbooth.accounts import logins, sign_on
from toolbooth.web.endpoint import endpoint
from toolbooth.web.request import Request
from toolbooth.web.wire import Body


class SignOnAnswer(Body):
    ticket: str = Field(max_length=256)
    state: str = Field(max_length=256)
    authorization_code: str = Field(
        min_length=1, max_length=8192, description="The identity provider's `code`."
    )
    code: Code | None = None


@endpoint(auth=None)
def handler(request: Request, body: SignOnAnswer) -> TokenReply:
    """Trade the identity provider's answer for a login token. If it asks for a `code`, send it all again."""
    person, is_newly_linked = sign_on.finish(
        body.ticket, body.state, body.authorization_code, body.code, request.base_url, request.source_address
    )
    if is_newly_linked:
        changes.note_author(request, person)
    return TokenReply(token=logins.issue(person))
