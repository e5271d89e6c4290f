"""Identifiers, and the random tokens that are shown once and stored as digests."""

import hashlib
import hmac
import secrets
import time
from uuid import UUID


def new_id() -> str:
    """A version 7 UUID: as text, these sort by when they were made, to a fraction of a millisecond."""
    instant_ms, nanoseconds = divmod(time.time_ns(), 1_000_000)
    fraction = nanoseconds * 4096 // 1_000_000
    return str(UUID(int=instant_ms << 80 | 7 << 76 | fraction << 64 | 2 << 62 | secrets.randbits(62)))


def prefixed(prefix: str) -> str:
    """For a reference whose ids say what they are. These sort by time too."""
    return prefix + new_id().replace("-", "")


def made_ms(identifier: str) -> int:
    return int(identifier.replace("-", "")[:12], 16)


def first_id_at(instant_ms: int) -> str:
    """Sorts after every id made before this instant, and before all the rest."""
    return str(UUID(int=instant_ms << 80))


def new_token(prefix: str) -> str:
    return prefix + secrets.token_hex(24)


def digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="surrogatepass")).hexdigest()


def matches(token: str, stored_digest: str) -> bool:
    return hmac.compare_digest(digest(token), stored_digest)
