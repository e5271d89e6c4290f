"""Keys, derived from the deployment's secrets. Each purpose has its own secret and its own IAM grant."""

import time

from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDF

from toolbooth.storage import aws

CACHE_SECONDS = 300

_cache: dict[str, tuple[float, list[bytes]]] = {}


def keys(secret_id: str, purpose: str, *, fresh: bool = False) -> list[bytes]:
    """A 32-byte key for each word of the secret. The first is current; others remain during a rotation."""
    expiry, derived = _cache.get(purpose, (0.0, []))
    if fresh or time.monotonic() >= expiry:
        words = aws.call("secretsmanager", "get_secret_value", SecretId=secret_id)["SecretString"].split()
        info = f"toolbooth {purpose}".encode()
        derived = [HKDF(SHA256(), length=32, salt=None, info=info).derive(word.encode()) for word in words]
        _cache[purpose] = (time.monotonic() + CACHE_SECONDS, derived)
    return derived
