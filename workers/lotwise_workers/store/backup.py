"""The whole store as lines of JSON, which any release of Redis or Valkey can take back.

The first line names the format, each further line holds a key, and the last counts them.
"""

import base64
import json
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from itertools import islice
from typing import Any

from lotwise_workers.store.database import FORMAT, KNOWN_FORMATS, RESTORING, Database, key
from lotwise_workers.store.encoding import to_json
from lotwise_workers.store.errors import Conflict, StoreError, UnknownFormat

_KIND = "lotwise backup"
_TIMEOUT_SECONDS = 600.0
_BATCH = 1000
_WRITERS = {"string": "SET", "hash": "HSET", "list": "RPUSH", "set": "SADD", "zset": "ZADD"}
# What a running service keeps about itself, and makes again.
_PASSING = tuple(map(key, ("format", "api", "workers", "compiling", "nudges", "nudged")))


class DamagedBackup(StoreError):
    pass


def _is_data(name: bytes) -> bool:
    return name not in _PASSING and not name.startswith((key("requests", ""), key("session", "")))


def _as_json(value: Any) -> Any:
    if isinstance(value, list):
        return [_as_json(each) for each in value]
    try:
        return value.decode()
    except UnicodeDecodeError:
        return {"base64": base64.b64encode(value).decode()}


def _as_bytes(value: Any) -> Any:
    if isinstance(value, list):
        return [_as_bytes(each) for each in value]
    return value.encode() if isinstance(value, str) else base64.b64decode(value["base64"])


def dump(redis_url: str, *, in_use: bool) -> Iterator[str]:
    """A store that is ``in_use`` is read in one step, during which it answers nobody else."""
    with closing(Database(redis_url, _TIMEOUT_SECONDS)) as database:
        if (stored := database.call("GET", key("format"))) in (None, RESTORING.encode()):
            raise Conflict("The store holds no Lotwise data, so there is nothing to back up.")
        yield to_json({"kind": _KIND, "format": int(stored)})
        read_keys, cursor, seen = database.script("backup", "read_keys", "read"), None, set()
        while cursor != b"0":
            cursor, *found = read_keys(cursor or 0, "1" if in_use else None)
            for name, kind, expiry, content in found:
                if _is_data(name) and name not in seen:
                    seen.add(name)
                    entry = {"key": _as_json(name), "type": kind.decode()}
                    entry |= {"expires": expiry} if expiry > 0 else {}
                    yield to_json(entry | {"value": _as_json(content)})
        yield to_json({"keys": len(seen)})


def _writes(entry: dict[str, Any]) -> Iterator[Sequence[Any]]:
    name, kind, value = _as_bytes(entry["key"]), entry["type"], _as_bytes(entry["value"])
    if not name.startswith(key("")):
        raise ValueError(name)
    if kind == "stream":
        yield from (("XADD", name, event_id, *fields) for event_id, fields in value)
    else:
        # A sorted set is read as member and score, and written as score and member.
        value = value[::-1] if kind == "zset" else value
        for first in range(0, len(value), _BATCH):
            yield (_WRITERS[kind], name, *value[first : first + _BATCH])
    if "expires" in entry:
        yield ("PEXPIREAT", name, entry["expires"])


def _commands(lines: Iterable[str]) -> Iterator[Sequence[Any]]:
    entries: Iterator[dict[str, Any]] = map(json.loads, lines)
    try:
        if (header := next(entries, {})).get("kind") != _KIND:
            raise ValueError(header)
        if header["format"] not in KNOWN_FORMATS:
            raise UnknownFormat(
                f"The backup has format {header['format']}, and this release reads {FORMAT}. "
                "Upgrade Lotwise."
            )
        for keys, entry in enumerate(entries):
            if entry == {"keys": keys}:
                # Reading on makes gzip test its checksum.
                if next(entries, None) is None:
                    return
                break
            yield from _writes(entry)
    except (ValueError, LookupError, TypeError, AttributeError):
        pass
    raise DamagedBackup("The file is not a whole Lotwise backup.")


def verify(lines: Iterable[str]) -> None:
    for _ in _commands(lines):
        pass


def load(redis_url: str, lines: Iterable[str]) -> None:
    """Fill an empty store, or one in which an earlier `load` was cut short."""
    with closing(Database(redis_url, _TIMEOUT_SECONDS)) as database:
        unfinished = database.call("GET", key("format")) == RESTORING.encode()
        cursor = None
        while cursor != 0:
            cursor, names = database.call("SCAN", cursor or 0, "MATCH", key("*"), "COUNT", _BATCH)
            if names := list(filter(_is_data, names)):
                if not unfinished:
                    raise Conflict(
                        "The store holds Lotwise data already. Restore into a new data folder, "
                        "or an empty Redis database."
                    )
                database.call("UNLINK", *names)
        database.call("SET", key("format"), RESTORING)
        commands = _commands(lines)
        while batch := list(islice(commands, _BATCH)):
            database.call_all(batch)
        database.call("SET", key("format"), FORMAT)
