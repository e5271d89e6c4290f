"""The official Python client, with OAuth on. `mcp_clients.SigningIn` talks to it in lines of JSON."""

import asyncio
import json
import sys
import time
from importlib.metadata import version
from urllib.parse import parse_qsl, urlsplit

import mcp
import time_machine
from mcp.client.auth import OAuthClientProvider
from mcp.client.streamable_http import streamable_http_client
from mcp.shared import auth

MAJOR, RETURN = int(sys.argv[1]), sys.argv[2]
assert version("mcp").startswith(f"{MAJOR}.")
http = __import__("httpx" if MAJOR == 1 else "httpx2")


def say(**message):
    print(json.dumps(message), flush=True)


class Storage:
    tokens = client = None

    async def get_tokens(self):
        return self.tokens

    async def set_tokens(self, tokens):
        self.tokens = tokens

    async def get_client_info(self):
        return self.client

    async def set_client_info(self, client):
        self.client = client


async def open_browser(url):
    say(open=url)


async def await_return():
    given = dict(parse_qsl(urlsplit(json.loads(input())).query))
    return (given["code"], given["state"]) if MAJOR == 1 else auth.AuthorizationCodeResult(**given)


async def call(provider, url, name, arguments, statuses):
    async def note(response):
        statuses.append(response.status_code)

    async with http.AsyncClient(auth=provider, timeout=60, event_hooks={"response": [note]}) as connection:
        transport = streamable_http_client(url, http_client=connection)
        if MAJOR == 2:
            async with mcp.Client(transport) as client:
                return await client.call_tool(name, arguments)
        async with transport as (read, write, _), mcp.ClientSession(read, write) as client:
            await client.initialize()
            return await client.call_tool(name, arguments)


async def main():
    providers = {}
    metadata = auth.OAuthClientMetadata(client_name="Python client", redirect_uris=[RETURN])
    for order in map(json.loads, sys.stdin):
        url, statuses = order["url"], []
        provider = providers.setdefault(
            url, OAuthClientProvider(url, metadata, Storage(), open_browser, await_return)
        )
        try:
            with time_machine.travel(max(order["now"], time.time())):
                result = await call(provider, url, order["name"], order["arguments"], statuses)
        except Exception as error:
            say(error=repr(error), status=statuses[-1])
        else:
            say(
                result=result.model_dump(mode="json", by_alias=True),
                token=provider.context.storage.tokens.refresh_token,
            )


if __name__ == "__main__":
    asyncio.run(main())
