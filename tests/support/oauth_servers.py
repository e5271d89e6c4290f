"""The `mcp` package's authorization server, on loopback."""

import secrets
import socket
import threading
import time
from contextlib import contextmanager

import uvicorn


class Tokens:
    """The storage that the `mcp` package leaves to its user. It says yes to everyone, and rotates."""

    def __init__(self):
        self.clients, self.codes, self.access, self.refresh, self.issued = {}, {}, {}, {}, []

    async def get_client(self, client_id):
        return self.clients.get(client_id)

    async def register_client(self, client):
        self.clients[client.client_id] = client

    async def authorize(self, client, params):
        from mcp.server.auth.provider import AuthorizationCode, construct_redirect_uri

        code = secrets.token_hex(20)
        self.codes[code] = AuthorizationCode(
            **dict(params), code=code, client_id=client.client_id, expires_at=time.time() + 300
        )
        return construct_redirect_uri(str(params.redirect_uri), code=code, state=params.state)

    async def load_authorization_code(self, client, code):
        return self.codes.get(code)

    async def exchange_authorization_code(self, client, code):
        return self._issue(self.codes.pop(code.code))

    async def load_refresh_token(self, client, token):
        return self.refresh.get(token)

    async def exchange_refresh_token(self, client, token, scopes):
        return self._issue(self.refresh.pop(token.token))

    async def load_access_token(self, token):
        return self.access.get(token)

    def _issue(self, earlier):
        from mcp.server.auth.provider import AccessToken, RefreshToken
        from mcp.shared.auth import OAuthToken

        access, refresh = secrets.token_hex(20), secrets.token_hex(20)
        terms = earlier.model_dump(include={"client_id", "scopes", "resource"})
        self.access[access] = AccessToken(token=access, expires_at=int(time.time()) + 3600, **terms)
        self.refresh[refresh] = RefreshToken(token=refresh, **terms)
        self.issued.append((access, refresh))
        return OAuthToken(access_token=access, refresh_token=refresh, expires_in=3600)


@contextmanager
def protected_mcp_server():
    """Its `Tokens`, with its `url`. Its one tool repeats the token that it was called with."""
    from mcp.server.auth.middleware.auth_context import get_access_token  # The package is slow to import.
    from mcp.server.auth.settings import AuthSettings, ClientRegistrationOptions
    from mcp.server.mcpserver import MCPServer

    with socket.create_server(("127.0.0.1", 0)) as listener:
        tokens = Tokens()
        tokens.origin = f"http://127.0.0.1:{listener.getsockname()[1]}"
        tokens.url = f"{tokens.origin}/mcp"
        auth = AuthSettings(
            issuer_url=tokens.origin,
            resource_server_url=tokens.url,
            validate_token_resource=True,
            required_scopes=["notes"],
            client_registration_options=ClientRegistrationOptions(enabled=True, valid_scopes=["notes"]),
        )
        server = MCPServer("notes", auth_server_provider=tokens, auth=auth, log_level="CRITICAL")

        @server.tool()
        async def whoami() -> str:
            return f"You are {get_access_token().token}"

        runner = uvicorn.Server(uvicorn.Config(server.streamable_http_app(), log_config=None, ws="none"))
        thread = threading.Thread(target=runner.run, args=([listener],), daemon=True)
        thread.start()
        try:
            yield tokens
        finally:
            runner.should_exit = True
            thread.join(10)
