"""Standard Webhooks' secrets and signatures, for what we send and for what we are sent."""

import hmac
import secrets
from base64 import b64decode, b64encode
from contextlib import suppress

from toolbooth.errors import Invalid

_PREFIX = "whsec_"


def new_secret() -> str:
    return _PREFIX + b64encode(secrets.token_bytes(32)).decode()


def key_of(secret: str) -> bytes:
    with suppress(ValueError):
        if key := b64decode(secret.removeprefix(_PREFIX) + "=="):
            return key
    raise Invalid(f"A Standard Webhooks secret is base64, perhaps after {_PREFIX}.", field="secret")


def sign(secret: str, message_id: str, timestamp: str, body: bytes) -> str:
    signed = f"{message_id}.{timestamp}.".encode(errors="replace") + body
    return "v1," + b64encode(hmac.digest(key_of(secret), signed, "sha256")).decode()
