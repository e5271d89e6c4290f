"""The check that an MCP client, given only the URL, can find where to sign in."""

import re
from urllib.parse import urlsplit

from toolbooth_cli.api import Api, Json, json_of
from toolbooth_cli.doctor.patient import Patient, Skipped, require

_PING = {"jsonrpc": "2.0", "id": 1, "method": "ping"}


def discovery(patient: Patient) -> str:
    url, anyone = patient.session.url, patient.session.anyone
    prefix = urlsplit(url).path
    host = Api(url.removesuffix(prefix))

    refusal = anyone.send("POST", "/mcp/account", _PING)
    require(
        refusal.status == 401, f"With no token, /mcp/account answered HTTP {refusal.status}, and not 401."
    )
    named = re.search(r'resource_metadata="([^"]*)"', refusal.headers.get("WWW-Authenticate", ""))
    path = "/.well-known/oauth-protected-resource"
    if named:
        require(named[1].startswith(f"{url}/"), f"The 401 sends clients to {named[1]}, which is another URL.")
    resource = (
        _document(anyone, f"{path}/mcp/account") if named else _document(host, f"{path}{prefix}/mcp/account")
    )
    if resource is None and prefix and not named:
        raise Skipped(
            "MCP clients cannot sign in at this URL, though keys work. The header WWW-Authenticate does not "
            f"arrive, and {prefix} hides /.well-known/. Deploy with DomainName to mend that."
        )
    require(resource, f"{path} does not answer.")
    require(
        resource
        and (resource["resource"], resource["authorization_servers"]) == (f"{url}/mcp/account", [url]),
        "The resource's metadata names another URL than this one, so clients will refuse it.",
    )

    server = _document(
        anyone, f"/.well-known/{'openid-configuration' if prefix else 'oauth-authorization-server'}"
    )
    require(
        server and server["issuer"] == url, "The authorization server's metadata is missing, or is another's."
    )
    form = {"Content-Type": "application/x-www-form-urlencoded"}
    answer = anyone.send("POST", "/oauth/token", b"grant_type=refresh_token&client_id=doctor", headers=form)
    require(
        (json_of(answer) or {}).get("error") == "invalid_client",
        f"The token endpoint answered an unknown client with HTTP {answer.status}, and not invalid_client.",
    )
    how = "by the header WWW-Authenticate" if named else "under /.well-known/"
    return f"Clients find where to sign in {how}."


def _document(api: Api, path: str) -> Json | None:
    reply = api.send("GET", path)
    return json_of(reply) if reply.status == 200 else None
