"""For programs: the listings that `publish --openapi FILE` would make, as a file of them has them."""

from typing import NamedTuple

from toolbooth.importing import openapi, proposals
from toolbooth.importing.choices import Choices
from toolbooth.importing.proposals import PRICE as PRICE
from toolbooth.importing.spec_schemas import Unusable
from toolbooth_cli import prices
from toolbooth_cli.publishing import documents
from toolbooth_cli.publishing.documents import Items, Members


class Terms(NamedTuple):
    """What a spec does not say."""

    price_usd: str | None
    server: str | None
    secret_env: str | None


class Remark(NamedTuple):
    operation: str
    reason: str


class Reading(NamedTuple):
    listings: list[Members]
    skipped: list[Remark]
    warnings: list[Remark]


def read(file: Items, terms: Terms) -> Reading:
    choices = Choices(price_usd=terms.price_usd, server=terms.server, plain_posts="provider")
    reading = Reading([], [], [])
    for offer in openapi.read(file[0] if len(file) == 1 else None, choices).offers:
        try:
            proposal = proposals.propose(offer, choices, None)
        except Unusable as reason:
            reading.skipped.append(Remark(offer.label, str(reason)))
            continue
        method, _, path = offer.label.partition(" ")
        listing = Members(documents.line_of(file[0], ["paths", path, method.lower()]))
        listing.update(proposal.draft)
        listing["price_usd"] = prices.usd(listing.pop("price_credits_per_call"))
        del listing["status"]  # A file that leaves these out leaves them as they are.
        if "rest" not in listing:
            del listing["visibility"]
            listing.update({"endpoint_secret_env": terms.secret_env} if terms.secret_env else {})
        listing.lines = dict.fromkeys(listing, listing.line)
        reading.listings.append(listing)
        reading.warnings.extend(Remark(offer.label, note) for note in proposal.notes)
    return reading
