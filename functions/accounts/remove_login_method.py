from pydantic import Field

from functions.accounts.views import Code
from functions.auth import person
from functions.members.views import MemberReply, MemberView
from toolbooth.accounts import identities, passwords, second_factors
from toolbooth.accounts.members import Person
from toolbooth.web.endpoint import endpoint
from toolbooth.web.request import Request
from toolbooth.web.wire import Body


class Removal(Body):
    password: str = Field(max_length=256)
    code: Code | None = None


@endpoint(auth=person)
def handler(asker: Person, request: Request, body: Removal) -> MemberReply:
    """Take single sign-on off your login, or the second factor, which also needs a `code`."""
    passwords.confirm(asker.login, body.password)
    is_sign_on = request.route == "POST /api/auth/sso/remove"
    changed = identities.unlink(asker) if is_sign_on else second_factors.remove(asker, body.code)
    return MemberReply(member=MemberView.of(changed))
