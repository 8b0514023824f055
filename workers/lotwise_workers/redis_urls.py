"""The one reading of a Redis URL. Every connection, Celery's too, is made from what it returns."""

import inspect
import os
from typing import Any

import redis
from redis.connection import parse_url

from lotwise_workers import tls

# These would change the shape of replies, or belong to a pool that Lotwise does not use.
_IGNORED = ("decode_responses", "legacy_responses", "protocol", "max_connections", "timeout")
_FILES = ("ssl_ca_certs", "ssl_ca_path", "ssl_certfile", "ssl_keyfile")


def connection_options(url: str) -> dict[str, Any]:
    """Keywords for a ``redis.ConnectionPool``."""
    options = {name: value for name, value in parse_url(url).items() if name not in _IGNORED}
    kind = options.setdefault("connection_class", redis.Connection)
    asked_for = options.get("ssl_include_verify_flags", ())
    if kind is redis.SSLConnection and tls.NOT_DEMANDED not in asked_for:
        excluded = options.get("ssl_exclude_verify_flags", ())
        options["ssl_exclude_verify_flags"] = [*excluded, tls.NOT_DEMANDED]
    return options


def check_options(url: str) -> None:
    """Raises a ValueError for what redis-py would find only on connecting. It names no secret."""
    options = connection_options(url)
    kind = options.pop("connection_class")
    known = {name for base in kind.__mro__ for name in inspect.signature(base.__init__).parameters}
    for name, value in options.items():
        if name.startswith("ssl_") and kind is not redis.SSLConnection:
            raise ValueError("Options that start with ssl_ need rediss://, with two s.")
        if name not in known:
            # An unknown name may be the rest of a password with an & in it.
            raise ValueError(
                "An option after the ? is unknown to redis-py. Check the names, and "
                "percent-encode signs such as & in a password."
            )
        if name in _FILES and not os.access(value, os.R_OK):
            raise ValueError(f"Its {name} is {value!r}, which this user cannot read.")
    try:
        kind(**options)
    except (redis.RedisError, TypeError) as fault:
        raise ValueError(f"{fault}.") from None
