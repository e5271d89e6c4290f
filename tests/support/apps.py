"""An OAuth client by plain requests, and what can stand between a client and the stack."""

import hashlib
import secrets
from base64 import urlsafe_b64encode
from urllib.parse import parse_qsl, urlencode, urlsplit

from tests.support.clients import Client, expect
from tests.support.providers import Provider
from tests.support.tls import relayed

RETURN = "https://app.example.com/callback"


def parameters(url):
    return dict(parse_qsl(urlsplit(url).query))


class App:
    """Registers itself, unless it is given a `client_id`. A parameter that is changed to None is left out."""

    def __init__(self, url, resource="/mcp/account", client_id=None, **metadata):
        self.anyone, self.resource, self.verifier = Client(url), url + resource, secrets.token_urlsafe(40)
        self.metadata = {"redirect_uris": [RETURN], "token_endpoint_auth_method": "none", **metadata}
        self.registered = {} if client_id else expect(self.anyone.post("/oauth/register", self.metadata), 201)
        self.id = client_id or self.registered["client_id"]

    def request(self, **changes):
        challenge = urlsafe_b64encode(hashlib.sha256(self.verifier.encode()).digest()).decode().rstrip("=")
        given = {
            "response_type": "code",
            "client_id": self.id,
            "redirect_uri": self.metadata["redirect_uris"][0],
            "code_challenge": challenge,
            "code_challenge_method": "S256",
            "resource": self.resource,
            "state": 'a "state" & more',
            **changes,
        }
        return urlencode({name: value for name, value in given.items() if value is not None})

    def consent(self, person, agent_id=None, **changes):
        form = {"request": self.request(**changes), "agent_id": agent_id or person.agent_id}
        return person.post("/api/consent", form)

    def code(self, person, agent_id=None, **changes):
        return parameters(expect(self.consent(person, agent_id, **changes), 201)["return_url"])["code"]

    def send(self, path, form, **options):
        return self.anyone.post(path, data={"client_id": self.id, **form}, **options)

    def exchange(self, code, auth=None, **changes):
        form = {"grant_type": "authorization_code", "code": code, "code_verifier": self.verifier}
        form |= {"redirect_uri": self.metadata["redirect_uris"][0], "resource": self.resource}
        return self.send("/oauth/token", form | changes, auth=auth)

    def refresh(self, tokens, **changes):
        form = {"grant_type": "refresh_token", "refresh_token": tokens["refresh_token"]}
        return self.send("/oauth/token", form | changes)

    def sign_in(self, person, agent_id=None):
        return expect(self.exchange(self.code(person, agent_id)), 200)

    def server(self, tokens):
        return Client(self.resource, tokens["access_token"])


class Gateway(Provider):
    """Serves the stack beneath `prefix`. As API Gateway does, it can rename WWW-Authenticate."""

    def __init__(self, upstream, *, prefix="", renames):
        super().__init__()
        self.origin, self.url = self.url, self.url + prefix

        def relay(received):
            if not received.path.startswith(f"{prefix}/"):
                return 403, {"message": "Forbidden"}
            received.path = received.path.removeprefix(prefix)
            status, body, headers = relayed(received, upstream)
            renamed = {"www-authenticate": "x-amzn-Remapped-WWW-Authenticate"} if renames else {}
            return status, body, {renamed.get(name.lower(), name): value for name, value in headers.items()}

        self.script = relay
