"""Client metadata documents: a client whose id is a URL describes itself there, and need not register."""

from urllib.parse import unquote, urlsplit

from pydantic import ValidationError

from toolbooth import clock, jsontext, throttle
from toolbooth.errors import Invalid
from toolbooth.oauth.clients import Client, Metadata
from toolbooth.outbound import addresses
from toolbooth.outbound import client as outbound

FETCHES_PER_MINUTE = 20
FETCH_SECONDS = 5
MAX_BYTES = 16 * 1024


class Document(Metadata):
    client_id: str
    token_endpoint_auth_method: str = "none"
    token_endpoint_auth_methods_supported: list[str] = []


def fetch(url: str, account_id: str) -> Client:
    """Only for someone who is logged in, so that strangers cannot make the deployment send requests."""
    addresses.parse(url, "client_id")
    segments = unquote(urlsplit(url).path).split("/")
    if not url.isascii() or "#" in url or not any(segments) or {".", ".."} & set(segments):
        raise _unfit("must be at an ASCII URL that has a path, with no fragment and no dot segments")
    throttle.spend("look-ups of apps", account_id, limit=FETCHES_PER_MINUTE, window_ms=clock.MINUTE)
    try:
        reply = outbound.send(
            "GET",
            url,
            headers={"Accept": "application/json"},
            body=b"",
            timeout_seconds=FETCH_SECONDS,
            max_reply_bytes=MAX_BYTES,
        )
    except outbound.Undelivered as error:
        raise _unfit(f"could not be read: its server {error}") from None
    if reply.status != 200:
        raise _unfit(f"could not be read: its server answered HTTP {reply.status}")
    try:
        document = Document.model_validate(jsontext.read(reply.body, "It").value)
    except Invalid as refusal:
        raise _unfit(f"cannot be read. {refusal.message.removesuffix('.')}") from None
    except ValidationError as error:
        fault = error.errors()[0]
        field, cause = ".".join(map(str, fault["loc"])), fault["msg"].removeprefix("Value error, ")
        raise _unfit(f"has a fault in {field}: {cause}" if field else "must be a JSON object") from None
    if document.client_id != url:
        raise _unfit("has a client_id that is not its own URL")
    if "none" not in (document.token_endpoint_auth_method, *document.token_endpoint_auth_methods_supported):
        raise _unfit("must allow the token_endpoint_auth_method none")
    return Client(id=url, name=document.name, redirect_uris=document.redirect_uris)


def _unfit(reason: str) -> Invalid:
    return Invalid(f"The app's metadata document {reason}.", code="invalid_client")
