"""The address that a request came from, for its rate limit and the log. It admits nobody."""

from functools import lru_cache
from ipaddress import ip_address, ip_network

from flask import request

from lotwise_api.http import context


def _plain(entry: str) -> str | None:
    """Some proxies add the port, and a socket of both families shows IPv4 as ::ffff:10.0.0.1."""
    entry = entry.strip()
    if entry.startswith("[") or entry.count(":") == 1:
        entry = entry[1:].partition("]")[0] if entry.startswith("[") else entry.partition(":")[0]
    try:
        address = ip_address(entry.partition("%")[0])
    except ValueError:
        return None
    return str(getattr(address, "ipv4_mapped", None) or address)


@lru_cache(maxsize=256)
def _is_among(address: str, ranges: tuple[str, ...]) -> bool:
    return any(ip_address(address) in ip_network(each) for each in ranges)


def client_address() -> str:
    """Each proxy appends its caller to X-Forwarded-For, and a client can write all before that."""
    peer, trusted = request.remote_addr or "", context.settings().trusted_proxies
    if not trusted or (address := _plain(peer)) is None:
        return peer
    entries = request.headers.get("X-Forwarded-For", "").split(",")
    while entries and _is_among(address, trusted) and (caller := _plain(entries.pop())):
        address = caller
    return address
