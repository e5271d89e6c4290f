import segno
from pydantic import Field

from functions.auth import person
from toolbooth.accounts import passwords, second_factors
from toolbooth.accounts.members import Person
from toolbooth.web.endpoint import endpoint
from toolbooth.web.wire import Body, View


class NewSecondFactor(Body):
    password: str = Field(max_length=256)


class SecondFactorSecret(View):
    secret: str
    uri: str
    qr_code: list[str] = Field(description="Of the `uri`: a string for each row, with 1 for a dark square.")


@endpoint(auth=person)
def handler(asker: Person, body: NewSecondFactor) -> SecondFactorSecret:
    """Get a secret for an authenticator app. It counts once one of its codes has been confirmed."""
    passwords.confirm(asker.login, body.password)
    app = second_factors.begin(asker)
    uri = app.provisioning_uri()
    rows = ["".join(map(str, row)) for row in segno.make_qr(uri).matrix]
    return SecondFactorSecret(secret=app.secret, uri=uri, qr_code=rows)
