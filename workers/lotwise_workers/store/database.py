"""The connection to Redis, and the Lua scripts that run on it."""

import hashlib
import time
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from importlib.resources import files
from typing import Any, Literal

import redis
from redis.backoff import NoBackoff
from redis.exceptions import NoPermissionError, NoScriptError
from redis.retry import Retry

from lotwise_workers.redis_urls import connection_options
from lotwise_workers.store import faults
from lotwise_workers.store.connections import Connections
from lotwise_workers.store.errors import StoreUnavailable

FORMAT = 2
# Format 2 only adds to format 1, whose records it reads as they are.
KNOWN_FORMATS = (1, 2)
# Stands in for the format until a restore is complete.
RESTORING = "restoring"
TIMEOUT_SECONDS = 4.0
_SILENCE_SECONDS = 0.5
# While its disk is full, the embedded store is made to demand this many replicas of a write.
REPLICAS_ON_A_FULL_DISK = "1000000"

# A full Redis refuses only the scripts that `add` work. Those that `update` go on, so that
# accepted jobs still end, and deleting still makes room.
Access = Literal["read", "add", "update"]
_FLAGS = {"read": " flags=no-writes", "add": "", "update": " flags=allow-oom"}
_PRELUDE = ("prelude", "prelude_events", "prelude_jobs", "prelude_plans")


def key(*parts: str) -> bytes:
    """The same name as the prelude's ``key``. Any text is safe, lone surrogates included."""
    return ":".join(("lotwise", *parts)).encode(errors="backslashreplace")


@cache
def _lua(name: str) -> str:
    return (files(__package__) / "lua" / f"{name}.lua").read_text(encoding="utf-8")


class Database:
    """Connects on first use, and is safe across threads and forks. Replies are bytes."""

    def __init__(self, url: str, timeout: float = TIMEOUT_SECONDS) -> None:
        usual: dict[str, Any] = {"socket_timeout": timeout, "socket_connect_timeout": 2.0}
        options = usual | connection_options(url)
        options.update(protocol=2, retry=Retry(NoBackoff(), 0))
        self._redis = redis.Redis.from_pool(redis.ConnectionPool(**options))
        self._connections = Connections(self._redis.connection_pool, TIMEOUT_SECONDS)
        self._silent_until = 0.0

    def call(self, *command: Any) -> Any:
        """One Redis command, with its reply as redis-py shapes it."""
        return self._guarded(self._send, *command)

    def call_if_allowed(self, *command: Any) -> Any:
        """None for a command that an ACL denies, or that a hosted service has taken away."""
        try:
            return self.call(*command)
        except redis.ResponseError:
            return None
        except StoreUnavailable as fault:
            if isinstance(fault.__cause__, NoPermissionError):
                return None
            raise

    def setting(self, name: str) -> str | None:
        return (self.call_if_allowed("CONFIG GET", name) or {}).get(name)

    def call_all(self, commands: Iterable[Sequence[Any]]) -> None:
        """Many commands in one round trip."""
        pipeline = self._redis.pipeline(transaction=False)
        for command in commands:
            pipeline.execute_command(*command)
        self._guarded(pipeline.execute)

    def script(self, file: str, function: str, access: Access) -> Callable[..., Any]:
        """A ``local function`` of lua/FILE.lua, to be called with its arguments. None is ''."""
        parts = [f"#!lua{_FLAGS[access]}", *map(_lua, (*_PRELUDE, file))]
        source = "\n".join([*parts, f"return {function}(unpack(ARGV))"]).encode()
        digest = hashlib.sha1(source, usedforsecurity=False).hexdigest()

        def run(*given: Any) -> Any:
            arguments = ["" if each is None else each for each in given]
            try:
                return self.call("EVALSHA", digest, 0, *arguments)
            except NoScriptError:
                return self.call("EVAL", source, 0, *arguments)

        return run

    def close(self) -> None:
        self._connections.close()
        self._redis.close()

    def _send(self, *command: Any) -> Any:
        with self._connections.one() as connection:
            connection.send_command(*command)
            return self._redis.parse_response(connection, command[0])

    def _guarded(self, action: Callable[..., Any], *arguments: Any) -> Any:
        if time.monotonic() < self._silent_until:
            raise StoreUnavailable(faults.SILENT)
        try:
            return action(*arguments)
        except redis.RedisError as fault:
            if isinstance(fault, redis.TimeoutError):
                # A request that makes several calls should wait for a hung store only once.
                self._silent_until = time.monotonic() + _SILENCE_SECONDS
            refused = faults.reply_in(fault).startswith("NOREPLICAS")
            if refused and self.setting("min-replicas-to-write") == REPLICAS_ON_A_FULL_DISK:
                raise StoreUnavailable(faults.DISK_FULL) from fault
            if unavailable := faults.unavailable(fault):
                raise unavailable from fault
            raise
