"""Which addresses mail can be sent to."""

import re

_WORD = r"[a-z0-9!#$%&'*+/=?^_`{|}~-]+"
_ADDRESS = re.compile(rf"{_WORD}(\.{_WORD})*@[a-z0-9-]+(\.[a-z0-9-]+)+")
ENCODED_WORD = "=?"
"""In a header, a mail program decodes what follows this, and could make anything of it."""


def mailable(email: str) -> str | None:
    """A login's email need only have an @. SES would read `a<b@c.com>` as a name and someone's address."""
    name, _, domain = email.rpartition("@")
    try:
        address = f"{name}@{domain.encode('idna').decode()}"
    except UnicodeError:
        return None
    # Python's IDNA is the old one, which makes another domain of some: faß.de becomes fass.de.
    is_same = domain.isascii() or domain.encode("idna").decode("idna") == domain
    return address if is_same and _ADDRESS.fullmatch(address) and ENCODED_WORD not in address else None
