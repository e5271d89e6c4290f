"""A listing as a file gives it, and the body that the API takes for it.

A file has the API's own fields, and two more: `price_usd` and `endpoint_secret_env`. The API checks the rest.
"""

from decimal import Decimal

from toolbooth import money
from toolbooth.importing.faults import Fault
from toolbooth_cli import prices, variables
from toolbooth_cli.api import Json
from toolbooth_cli.problems import Problem
from toolbooth_cli.publishing.documents import Items, Members


def listings_in(documents: Items) -> list[Members]:
    """Each document is a listing, or a list of them."""
    found = []
    for number, document in enumerate(documents):
        several = isinstance(document, Items)
        for place, listing in enumerate(document if several else [document]):
            line = document.lines[str(place)] if several else documents.lines[str(number)]
            if not isinstance(listing, Members):
                raise Fault(line, "A listing must be a mapping, with a slug, a name and so on.")
            if "openapi" in listing or "swagger" in listing:
                raise Fault(line, "This is an OpenAPI document. Add --openapi.")
            found.append(listing)
    if not found:
        raise Fault(1, "The file holds no listing.")
    return found


def body_of(listing: Members) -> Json:
    body = dict(listing)
    if body.get("endpoint_secret") is not None:
        raise Fault(
            listing.lines["endpoint_secret"],
            "Keep the secret out of the file. Name the variable that holds it, in endpoint_secret_env.",
        )
    if "endpoint_secret_env" in body:
        variable = body.pop("endpoint_secret_env")
        try:
            body["endpoint_secret"] = variables.required_secret(variable, like="ENDPOINT_SECRET")
        except Problem as problem:
            raise Fault(listing.lines["endpoint_secret_env"], str(problem)) from None
    if "price_usd" in body:
        line = listing.lines["price_usd"]
        if "price_credits_per_call" in body:
            raise Fault(line, "Give price_usd or price_credits_per_call, and not both.")
        body["price_credits_per_call"] = _credits(body.pop("price_usd"), line)
    return body


def _credits(price: object, line: int) -> int:
    try:
        micros = money.parse_usd(f"{price:f}" if isinstance(price, Decimal) else str(price))
    except ValueError as error:
        raise Fault(line, f"price_usd {error}.") from None
    if micros % prices.MICROS_PER_CREDIT:
        raise Fault(line, f"price_usd must be a multiple of {prices.usd(1)}.")
    return micros // prices.MICROS_PER_CREDIT
