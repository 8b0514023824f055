"""Which webhooks are accepted, and where they may go. Nothing here touches the network."""

import base64
import binascii
from dataclasses import dataclass, field
from ipaddress import IPv4Address, IPv6Address, ip_address, ip_network
from urllib.parse import quote, unquote, urlsplit

from lotwise_workers.hosts import Address, is_name, literal_address
from lotwise_workers.settings import Settings

LONGEST_URL = 2000

# IPv6 ranges whose last 32 bits are an IPv4 address that the packet ends up at.
_CARRY_IPV4 = (ip_network("::ffff:0:0/96"), ip_network("64:ff9b::/96"))
# Cloud metadata services outside the link-local ranges.
_METADATA = tuple(map(ip_address, ("fd00:ec2::254", "100.100.100.200", "168.63.129.16")))
_THIS_NETWORK = ip_network("0.0.0.0/8")


class Refused(ValueError):
    """The text says why, and holds no secret."""


@dataclass(frozen=True, kw_only=True)
class Target:
    tls: bool
    host: str
    port: int
    path: str = field(repr=False)
    credentials: str | None = field(repr=False)


def parse_url(url: str) -> Target:
    if len(url) > LONGEST_URL or not url.isprintable() or " " in url or "\\" in url:
        raise Refused(f"A URL has at most {LONGEST_URL} characters, and no spaces or backslashes.")
    try:
        parts = urlsplit(url)
        host = (parts.hostname or "").removesuffix(".").encode("idna").decode()
        port = parts.port
    except ValueError:
        raise Refused("The URL's host or port is not valid.") from None
    known_host = "%" not in host and (is_name(host) or literal_address(host) is not None)
    if parts.scheme not in ("http", "https") or not known_host or port == 0:
        raise Refused("Give an http or https URL, such as https://erp.plant.example/lotwise.")
    tls, path = parts.scheme == "https", (parts.path or "/") + (parts.query and f"?{parts.query}")
    user = parts.username and f"{unquote(parts.username)}:{unquote(parts.password or '')}"
    return Target(
        tls=tls,
        host=host,
        port=port or (443 if tls else 80),
        path=quote(path, safe="%/?:@!$&'()*+,;=[]"),
        credentials=user or None,
    )


def _final(address: Address) -> Address:
    if isinstance(address, IPv6Address):
        if any(address in network for network in _CARRY_IPV4):
            return IPv4Address(int(address) & 0xFFFFFFFF)
        return address.sixtofour or address
    return address


def _name_is_listed(host: str, settings: Settings) -> bool:
    return any(
        host.endswith(entry[1:]) if entry.startswith("*.") else host == entry
        for entry in settings.webhook_allow
    )


def _listed_ranges(settings: Settings) -> list[str]:
    addresses = (
        entry if "/" in entry else literal_address(entry) for entry in settings.webhook_allow
    )
    return [str(address) for address in addresses if address is not None]


def check_address(host: str, address: Address, settings: Settings, *, loopback: bool) -> None:
    """Raises `Refused` unless a webhook for this host may connect to this address."""
    address = _final(address)
    place = host if host == str(address) else f"{host} ({address})"
    if address.is_loopback:
        if not loopback:
            raise Refused(f"{place} is loopback, which only a service on loopback may call.")
    elif address.is_link_local or address in _METADATA:
        raise Refused(f"{place} is a link-local or metadata address, which is never allowed.")
    elif address.is_multicast or address.is_reserved or address in _THIS_NETWORK:
        raise Refused(f"{place} is not the address of one machine.")
    elif not (
        (settings.webhook_allow_public and _is_public(address))
        or _name_is_listed(host, settings)
        or any(address in ip_network(entry) for entry in _listed_ranges(settings))
    ):
        raise Refused(f"{place} is not allowed. Add its name or range to LOTWISE_WEBHOOK_ALLOW.")


def allowed_addresses(
    host: str, found: list[Address], settings: Settings, *, loopback: bool
) -> list[Address]:
    """Those of a host's addresses that a webhook may connect to. Raises `Refused` if none is."""
    allowed, refusal = [], Refused(f"{host} has no address.")
    for address in found:
        try:
            check_address(host, address, settings, loopback=loopback)
            allowed.append(address)
        except Refused as fault:
            refusal = fault
    if not allowed:
        raise refusal
    return allowed


def _is_public(address: Address) -> bool:
    return address.is_global and not (isinstance(address, IPv6Address) and address.is_site_local)


def check_url(url: str, settings: Settings) -> Target:
    """Refuse what can be refused unseen. Where a name leads is checked at each delivery."""
    target = parse_url(url)
    host = target.host
    address = IPv4Address("127.0.0.1") if host == "localhost" else literal_address(host)
    if address is not None:
        check_address(host, address, settings, loopback=settings.loopback)
    elif not (
        settings.webhook_allow_public or _name_is_listed(host, settings) or _listed_ranges(settings)
    ):
        raise Refused(f"{host} is not allowed. Add its name or range to LOTWISE_WEBHOOK_ALLOW.")
    return target


def check_secret(secret: str) -> bytes:
    """The signing key of a secret, read as the Standard Webhooks libraries read it."""
    text = secret.removeprefix("whsec_").rstrip("=")
    try:
        signing_key = base64.b64decode(text + "=" * (-len(text) % 4), validate=True)
    except (binascii.Error, ValueError):
        signing_key = b""
    if not 16 <= len(signing_key) <= 256:
        raise Refused(
            "A secret is whsec_ and then 16 to 256 random bytes in base64. "
            "Make one with: echo whsec_$(openssl rand -base64 32)"
        )
    return signing_key
