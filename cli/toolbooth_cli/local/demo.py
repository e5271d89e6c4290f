"""The demo: the example provider with its tools listed, and an account with credit to spend on them."""

import importlib
import secrets
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from toolbooth.catalog import listings, publishing
from toolbooth.money import MICROS_PER_USD
from toolbooth_cli.local import people
from toolbooth_cli.local.people import Person

CREDIT_MICROS = 10 * MICROS_PER_USD

_TEXT = {"type": "object", "properties": {"text": {"type": "string"}}, "required": ["text"]}
_TOOLS = {
    "word-count": {
        "name": "Word count",
        "description": "Counts the words and characters in a text.",
        "price_micros": 1_000,
    },
    "slow-summary": {
        "name": "Slow summary",
        "description": "Finds the commonest words in a text. It takes its time, and answers by callback.",
        "price_micros": 5_000,
        "max_timeout_seconds": 60,
    },
}


@contextmanager
def running(folder: Path) -> Iterator[Person]:
    """Gives the funded account."""
    secret = secrets.token_hex(16)
    provider = people.ensure(folder, "example").account
    with importlib.import_module("examples.provider").make_server(0, secret) as server:
        for slug, terms in _TOOLS.items():
            endpoint = {
                "endpoint_url": f"http://127.0.0.1:{server.server_port}/{slug}",
                "endpoint_secret": secret,
            }
            if listing := listings.find(f"{provider.username}/{slug}"):
                publishing.change(listing, endpoint)
            else:
                publishing.create(provider, slug, {**terms, **endpoint, "input_schema": _TEXT})
        threading.Thread(target=server.serve_forever, args=(0.1,), daemon=True).start()
        try:
            yield people.ensure(folder, "demo", credit_micros=CREDIT_MICROS)
        finally:
            server.shutdown()


def curl_line(url: str, api_key: str) -> str:
    call = f"{url}/api/tools/example/word-count"
    return f"""curl {call} -H "Authorization: Bearer {api_key}" -d '{{"text": "Pay as you call"}}'"""
