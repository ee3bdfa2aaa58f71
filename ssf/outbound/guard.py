"""Which addresses the hub may call. This prevents SSRF through the URLs that other parties give us."""

import ipaddress
import re
import socket
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from urllib.parse import urlsplit

from ssf.errors import Invalid
from ssf.settings import Network

Address = ipaddress.IPv4Address | ipaddress.IPv6Address

# We keep our own table, because Python's is_global accepts multicast, NAT64 and 6to4, among others.
_NOT_PUBLIC = {
    ipaddress.ip_network(network): kind
    for kind, networks in {
        "loopback": "127.0.0.0/8 ::1/128",
        "private": "10.0.0.0/8 172.16.0.0/12 192.168.0.0/16 100.64.0.0/10 fc00::/7 fec0::/10",
        "link-local": "169.254.0.0/16 fe80::/10",
        "cloud platform": "168.63.129.16/32",
        "multicast": "224.0.0.0/4 ff00::/8",
        "documentation": "192.0.2.0/24 198.51.100.0/24 203.0.113.0/24 2001:db8::/32 3fff::/20",
        "tunnel": "192.88.99.0/24 2002::/16 64:ff9b::/96 64:ff9b:1::/48",
        # The last three networks cover all of IPv6 outside global unicast.
        "reserved": "0.0.0.0/8 192.0.0.0/24 198.18.0.0/15 240.0.0.0/4 2001::/23 ::/3 4000::/2 8000::/1",
    }.items()
    for network in networks.split()
}


@dataclass(frozen=True)
class Origin:
    is_https: bool
    host: str
    port: int

    @property
    def authority(self) -> str:
        """The host and port, as written in the Host header."""
        host = f"[{self.host.partition('%')[0]}]" if ":" in self.host else self.host
        return host if self.port == (443 if self.is_https else 80) else f"{host}:{self.port}"


@lru_cache
def split_url(url: str) -> tuple[Origin, str]:
    """Returns a URL's origin, and its path with the query."""
    try:
        parts = urlsplit(url)
        port = parts.port
        host = (parts.hostname or "").encode("idna").decode()
    except ValueError:
        raise Invalid("is not a valid URL") from None
    if parts.scheme not in ("https", "http") or not host or port == 0:
        raise Invalid("must be a URL that starts with https://")
    if not re.fullmatch(r"[!-~]{1,2048}", url):
        raise Invalid("must be at most 2048 ASCII characters, with no spaces")
    if "@" in parts.netloc:
        raise Invalid("must not hold a user name or password")
    is_https = parts.scheme == "https"
    target = (parts.path or "/") + (f"?{parts.query}" if parts.query else "")
    return Origin(is_https, host, port or (443 if is_https else 80)), target


def literal_address(host: str) -> Address | None:
    """Parses an IP address, also in legacy forms that resolvers accept (0x7f.1). Returns None for a name."""
    with suppress(ValueError):
        return ipaddress.ip_address(host)
    with suppress(OSError):
        return ipaddress.IPv4Address(socket.inet_aton(host))
    return None


def why_refused(address: Address, is_https: bool, allowed: Sequence[Network]) -> str | None:
    """Returns the reason why this address may not be called, or None if it may."""
    address = getattr(address, "ipv4_mapped", None) or address
    if any(address in network for network in allowed):
        return None
    for network, kind in _NOT_PUBLIC.items():
        if address in network:
            return f"{address} is a {kind} address; the operator can allow it with SSF_OUTBOUND_ALLOW"
    return None if is_https else _NEEDS_HTTPS


_NEEDS_HTTPS = "must be https; http is allowed only to the networks in SSF_OUTBOUND_ALLOW"


def check_url(url: str, allowed: Sequence[Network]) -> None:
    """Refuses a URL that is plainly forbidden. A host name is checked later, each time it is resolved."""
    origin, _ = split_url(url)
    is_localhost = origin.host.rstrip(".").rpartition(".")[2] == "localhost"
    if address := literal_address("127.0.0.1" if is_localhost else origin.host):
        if reason := why_refused(address, origin.is_https, allowed):
            raise Invalid(reason)
    elif not origin.is_https and not allowed:
        raise Invalid(_NEEDS_HTTPS)
