"""Vendor tokens: short-lived JWTs by which a provider knows that a call came from this deployment.

They have a key of their own, so they open no route of ours. Signing is done here, and not by PyJWT, to keep
its import out of every paid call's cold start.
"""

from base64 import urlsafe_b64encode
from functools import lru_cache
from hashlib import sha256
from typing import Any

from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.asymmetric.utils import decode_dss_signature
from cryptography.hazmat.primitives.hashes import SHA256

from toolbooth import clock, jsontext
from toolbooth.settings import settings
from toolbooth.storage import secrets

ALGORITHM = "ES256"
LIFETIME_SECONDS = 300

_P256_ORDER = 0xFFFFFFFF00000000FFFFFFFFFFFFFFFFBCE6FAADA7179E84F3B9CAC2FC632551


class Signer:
    def __init__(self, seed: bytes) -> None:
        self._key = ec.derive_private_key(int.from_bytes(seed) % (_P256_ORDER - 1) + 1, ec.SECP256R1())
        point = self._key.public_key().public_numbers()
        public = {
            "crv": "P-256",
            "kty": "EC",
            "x": _encoded(point.x.to_bytes(32)),
            "y": _encoded(point.y.to_bytes(32)),
        }
        thumbprint = _encoded(sha256(jsontext.dumps(public).encode()).digest())  # RFC 7638.
        self.jwk = {**public, "kid": thumbprint, "alg": ALGORITHM, "use": "sig"}
        self._header = _encoded(jsontext.dumps({"alg": ALGORITHM, "typ": "JWT", "kid": thumbprint}).encode())

    def sign(self, **claims: Any) -> str:
        now = clock.now_ms() // clock.SECOND
        # No `iat`: PyJWT refuses one that is a second ahead of the provider's own clock.
        payload = {**claims, "exp": now + LIFETIME_SECONDS}
        signed = f"{self._header}.{_encoded(jsontext.dumps(payload).encode())}"
        r, s = decode_dss_signature(self._key.sign(signed.encode(), ec.ECDSA(SHA256())))
        return f"{signed}.{_encoded(r.to_bytes(32) + s.to_bytes(32))}"

    def public_pem(self) -> str:
        from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat

        return self._key.public_key().public_bytes(Encoding.PEM, PublicFormat.SubjectPublicKeyInfo).decode()


def signers() -> list[Signer]:
    """The first signs. Any others are still published, during a rotation."""
    return [_signer(seed) for seed in secrets.keys(settings().vendor_secret, "vendor tokens")]


_signer = lru_cache(maxsize=8)(Signer)


def _encoded(data: bytes) -> str:
    return urlsafe_b64encode(data).rstrip(b"=").decode()
