"""Encryption with AES-GCM. A ciphertext names its key, and opens only for what it was sealed for."""

import hashlib
import os
from base64 import b64decode, b64encode
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from cryptography.hazmat.primitives.ciphers.aead import AESGCM

from toolbooth import jsontext
from toolbooth.errors import BadGateway, Refusal, Unavailable
from toolbooth.settings import settings
from toolbooth.storage import secrets
from toolbooth.telemetry import logger

_NONCE_BYTES = 12


@dataclass(frozen=True)
class Binding:
    """Whose secret it is, what holds it, and the one origin that it may be used with."""

    account_id: str
    holder_id: str
    origin: str

    def encoded(self) -> bytes:
        return jsontext.dumps([self.account_id, self.holder_id, self.origin]).encode()


def seal(secret: str, binding: Binding) -> str:
    version, key = next(iter(_keys(fresh=True).items()))  # A cached key may be about to be retired.
    nonce = os.urandom(_NONCE_BYTES)
    ciphertext = AESGCM(key).encrypt(nonce, secret.encode(), binding.encoded())
    return f"{version}.{b64encode(nonce + ciphertext).decode()}"


def unseal(sealed: str, binding: Binding) -> str:
    version, _, encoded = sealed.partition(".")
    key = _keys().get(version) or _keys(fresh=True).get(version)
    if key is None:
        raise Unavailable("A stored secret needs a key that the vault no longer has. Save the secret again.")
    data = b64decode(encoded)
    return AESGCM(key).decrypt(data[:_NONCE_BYTES], data[_NONCE_BYTES:], binding.encoded()).decode()


@contextmanager
def failing_closed() -> Iterator[None]:
    """Whatever goes wrong in getting a secret, but for another server's failure, is one refusal."""
    try:
        yield
    except BadGateway:
        raise
    except Refusal as refusal:
        raise Unavailable(f"{refusal.message} Nothing was sent.", code="vault_unavailable") from None
    except Exception as error:  # Only its kind is logged, since its message could hold anything.
        logger.error("A secret could not be had from the vault", cause=type(error).__name__)
        raise Unavailable(
            "The vault cannot be read just now. Nothing was sent.", code="vault_unavailable"
        ) from None


def current_version() -> str:
    return next(iter(_keys(fresh=True)))


def version_of(sealed: str) -> str:
    return sealed.partition(".")[0]


def _keys(*, fresh: bool = False) -> dict[str, bytes]:
    keys = secrets.keys(settings().vault_secret, "vault", fresh=fresh)
    return {hashlib.sha256(key).hexdigest()[:8]: key for key in keys}
