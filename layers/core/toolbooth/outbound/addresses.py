"""Which URLs and addresses may be dialled. Nothing here touches the network."""

import re
from dataclasses import dataclass
from functools import lru_cache
from ipaddress import IPv4Address, IPv6Address, ip_address, ip_network
from urllib.parse import quote, urlsplit

from toolbooth.errors import Invalid
from toolbooth.settings import settings

Address = IPv4Address | IPv6Address

MAX_URL_LENGTH = 2048

_DEFAULT_PORTS = {"https": 443, "http": 80}
_VISIBLE = "".join(map(chr, range(0x21, 0x7F)))
_HOSTNAME = re.compile(r"(?:[a-z0-9_-]{1,63}\.)*[a-z_][a-z0-9_-]{0,62}\.?")
_GLOBAL_UNICAST = ip_network("2000::/3")
_SPECIAL = [
    ip_network(network)
    for network in (
        "192.0.0.0/24",  # Protocol assignments, which older Pythons call global.
        "192.88.99.0/24",  # 6to4 relays.
        "2001::/23",  # Protocol assignments, Teredo among them.
        "2002::/16",  # 6to4, which wraps any IPv4 address.
        "3fff::/20",  # Documentation.
    )
]


@dataclass(frozen=True)
class Target:
    scheme: str
    host: str
    port: int
    path_and_query: str

    @property
    def authority(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return host if self.port == _DEFAULT_PORTS[self.scheme] else f"{host}:{self.port}"

    @property
    def origin(self) -> str:
        return f"{self.scheme}://{self.authority}"

    def at(self, path_and_query: str) -> "Target":
        """Only what cannot be sent is encoded."""
        return Target(
            self.scheme, self.host, self.port, quote(path_and_query, safe=_VISIBLE, errors="replace")
        )


def parse(url: str, field: str = "url") -> Target:
    """Check all that can be checked without resolving the name."""
    try:
        return _parse(url, settings().allow_loopback)
    except ValueError as error:
        raise Invalid(f"{field} cannot be used: {error}.", code="invalid_url", field=field) from None


def literal(host: str) -> Address | None:
    try:
        return ip_address(host)
    except ValueError:
        return None


def is_allowed(address: Address) -> bool:
    if address.is_loopback and not getattr(address, "ipv4_mapped", None):  # Pythons differ on the mapped one.
        return settings().allow_loopback
    # `is_global` alone passes multicast, NAT64 and IPv4-mapped addresses.
    if address.is_multicast or (address.version == 6 and address not in _GLOBAL_UNICAST):
        return False
    return address.is_global and not any(address in network for network in _SPECIAL)


@lru_cache(maxsize=256)
def _parse(url: str, allow_loopback: bool) -> Target:
    if len(url) > MAX_URL_LENGTH:
        raise ValueError(f"it is longer than {MAX_URL_LENGTH} characters")
    if " " in url or "\\" in url or not url.isprintable():
        raise ValueError("it holds a space, a backslash or a control character")
    parts = urlsplit(url)
    if parts.scheme != "https" and not (parts.scheme == "http" and allow_loopback):
        raise ValueError("it must start with https://")
    if parts.username is not None:
        raise ValueError("it must not hold a user name or password")
    host = parts.hostname or ""
    if address := literal(host):
        if not is_allowed(address):
            raise ValueError("its address is not public")
    else:
        host = host.encode("idna").decode()
        if not _HOSTNAME.fullmatch(host):
            raise ValueError("it has no valid host name")
        if host.rstrip(".").rpartition(".")[2] == "localhost" and not allow_loopback:
            raise ValueError("its address is not public")
    rest = (parts.path or "/") + (f"?{parts.query}" if parts.query else "")
    port = parts.port or _DEFAULT_PORTS[parts.scheme]
    return Target(parts.scheme, host, port, "").at(rest)
