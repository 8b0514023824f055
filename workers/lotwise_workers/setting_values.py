"""Readers for the text of settings. Each raises a ValueError that says what would be right."""

import os
from collections.abc import Callable
from ipaddress import ip_network
from pathlib import Path
from typing import TypeVar
from urllib.parse import urlsplit

from lotwise_workers.hosts import is_name, literal_address

Value = TypeVar("Value")


def whole(least: int, most: int = 10**12) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not (text.isascii() and text.isdigit() and least <= int(text) <= most):
            raise ValueError(f"Give a whole number from {least} to {most}.")
        return int(text)

    return parse


def number(least: float, most: float) -> Callable[[str], float]:
    def parse(text: str) -> float:
        try:
            if least <= float(text) <= most:
                return float(text)
        except ValueError:
            pass
        raise ValueError(f"Give a number from {least:g} to {most:g}, with no unit.")

    return parse


def choice(*known: str) -> Callable[[str], str]:
    def parse(text: str) -> str:
        if text.upper() not in known:
            raise ValueError(f"Give one of {', '.join(known)}.")
        return text.upper()

    return parse


def each(parse: Callable[[str], Value]) -> Callable[[str], tuple[Value, ...]]:
    def parse_all(text: str) -> tuple[Value, ...]:
        values = tuple(parse(part.strip()) for part in text.split(",") if part.strip())
        if not values:
            raise ValueError("Give values separated by commas, or leave it unset.")
        return values

    return parse_all


def flag(text: str) -> bool:
    if text.lower() not in ("true", "yes", "on", "1", "false", "no", "off", "0"):
        raise ValueError("Give true or false.")
    return text.lower() in ("true", "yes", "on", "1")


def folder(text: str) -> Path:
    return Path(os.path.expanduser(text))


def api_key(text: str) -> str:
    if not (text.isascii() and text.isprintable()) or " " in text:
        raise ValueError("A key is ASCII with no spaces. Separate several keys by commas.")
    return text


def host(text: str) -> str:
    name = text.lower().strip("[]").removesuffix(".")
    if not is_name(name) and literal_address(name) is None:
        raise ValueError("Give a host name or an IP address, with no scheme or port.")
    return name


def host_or_range(text: str) -> str:
    try:
        if "/" in text:
            return str(ip_network(text, strict=False))
        return "*." + host(text[2:]) if text.startswith("*.") else host(text)
    except ValueError:
        raise ValueError(
            f"{text!r} is no host or range. Write them as in "
            "erp.plant.example,*.mes.example,10.20.0.0/16, with no scheme or port."
        ) from None


def address_range(text: str) -> str:
    try:
        return str(ip_network(text, strict=False))
    except ValueError:
        raise ValueError("Give addresses or ranges, as in 127.0.0.1,10.20.0.0/16.") from None


def web_url(text: str) -> str:
    try:
        parts = urlsplit(text)
        plain = not (parts.query or parts.fragment or parts.username) and parts.port != 0
        if parts.scheme in ("http", "https") and parts.hostname and plain and len(text) <= 500:
            return text.rstrip("/")
    except ValueError:
        pass
    raise ValueError("Give an address such as https://lotwise.plant.example.")


def _names_a_redis(text: str) -> bool:
    try:
        parts = urlsplit(text)
        if parts.scheme == "unix":
            return bool(parts.path)
        database = parts.path.strip("/") or "0"
        located = parts.hostname and parts.port != 0 and database.isascii() and database.isdigit()
        return bool(parts.scheme in ("redis", "rediss") and located)
    except ValueError:
        return False


def redis_url(text: str) -> str:
    from lotwise_workers.redis_urls import check_options

    if not _names_a_redis(text):
        raise ValueError(
            "Give redis://:PASSWORD@HOST:6379/0, rediss://… for TLS, or unix:///PATH. "
            "Percent-encode signs such as / # ? in the password."
        )
    check_options(text)
    return text


def default_workers() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, 8)
