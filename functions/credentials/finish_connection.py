from pydantic import Field

from functions.auth import person
from functions.credentials.views import CredentialReply, CredentialView
from toolbooth.accounts.members import Person
from toolbooth.linking import attempts
from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import Body


class ConnectionAnswer(Body):
    """The parameters with which the browser came back."""

    state: str = Field(max_length=200)
    code: str | None = Field(None, max_length=8000)
    iss: str | None = Field(None, max_length=2048)
    error: str | None = Field(None, max_length=2048)


@endpoint(auth=person, status=201)
def handler(who: Person, body: ConnectionAnswer) -> CredentialReply:
    """Trade the code for tokens, and store them. Only the person who began can do so, and only once."""
    return CredentialReply(credential=CredentialView.of(attempts.finish(who, **dict(body))))
