"""The demo: the example server with its tools listed, and an account with credit to spend on them."""

import importlib
import secrets
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from toolbooth.budgets import budgets
from toolbooth.catalog import listings, publishing
from toolbooth.money import MICROS_PER_USD, parse_usd
from toolbooth_cli.local import people
from toolbooth_cli.local.people import Person
from toolbooth_cli.local.template import ROOT
from toolbooth_cli.publishing import documents

CREDIT_MICROS = 10 * MICROS_PER_USD

_COPIED = ("name", "description", "input_schema", "output_schema", "tasks", "max_timeout_seconds")


@contextmanager
def running(folder: Path) -> Iterator[Person]:
    """Gives the funded account."""
    secret = secrets.token_hex(16)
    seller = people.ensure(folder, "example").account
    with importlib.import_module("examples.provider").make_server(0, secret) as server:
        for example in documents.read(str(ROOT / "examples" / "listings.yaml"))[0]:
            slug = example["slug"]
            endpoint = {
                "endpoint_url": f"http://127.0.0.1:{server.server_port}/{slug}",
                "endpoint_secret": secret,
            }
            terms = {name: example[name] for name in _COPIED if name in example}
            if listing := listings.find(f"{seller.username}/{slug}"):
                # An older version's data folder lacks some of them.
                lacking = {name: value for name, value in terms.items() if getattr(listing, name) is None}
                publishing.change(listing, lacking | endpoint)
            else:
                price = {"price_micros": parse_usd(str(example["price_usd"]))}
                publishing.create(seller, slug, terms | price | endpoint)
        threading.Thread(target=server.serve_forever, args=(0.1,), daemon=True).start()
        try:
            yield _buyer(folder)
        finally:
            server.shutdown()


def _buyer(folder: Path) -> Person:
    buyer = people.ensure(folder, "demo", credit_micros=CREDIT_MICROS)
    budget = budgets.get(buyer.account.id, buyer.account.default_budget_id)
    if not budget.revision:  # Once its rules have been changed, they are its user's.
        budgets.change(budget, {"keep_inputs": True})
    return buyer


def curl_line(url: str, api_key: str) -> str:
    call = f"{url}/api/tools/example/word-count"
    return f"""curl {call} -H "Authorization: Bearer {api_key}" -d '{{"text": "Pay as you call"}}'"""
