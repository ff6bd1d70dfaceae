"""Whether a client's address is one of those that an administrator has listed."""

from collections.abc import Iterable
from functools import lru_cache
from ipaddress import IPv4Address, IPv4Network, IPv6Address, IPv6Network, ip_address, ip_network


def parse_address(text: str) -> IPv4Address | IPv6Address | None:
    try:
        address = ip_address(text.strip().partition("%")[0])
    except ValueError:
        return None
    # A server that listens on `::` sees IPv4 clients as ::ffff:a.b.c.d.
    return getattr(address, "ipv4_mapped", None) or address


def subscriber(text: str) -> str | None:
    """The address by which a client's attempts are counted."""
    address = parse_address(text)
    if address and address.version == 6:
        # One subscriber has a whole /64 to guess from.
        address = ip_network((address, 64), strict=False).network_address
    return str(address) if address else None


def is_within(text: str, networks: Iterable[str]) -> bool:
    address = parse_address(text)
    return address is not None and any(address in _network(each) for each in networks)


@lru_cache(maxsize=1024)
def _network(text: str) -> IPv4Network | IPv6Network:
    return ip_network(text, strict=False)
