from functions.accounts.views import Code, TokenReply
from functions.auth import person
from toolbooth.accounts import logins, second_factors
from toolbooth.accounts.members import Person
from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import Body


class FirstCode(Body):
    code: Code


class SecondFactorOn(TokenReply):
    recovery_codes: list[str]


@endpoint(auth=person)
def handler(asker: Person, body: FirstCode) -> SecondFactorOn:
    """Turn the second factor on. Every older login token ends, and the recovery codes are shown this once."""
    asker, codes = second_factors.confirm(asker, body.code)
    return SecondFactorOn(token=logins.issue(asker), recovery_codes=codes)
