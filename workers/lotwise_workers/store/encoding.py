"""Between Python values and what Redis holds."""

import bz2
import json
import secrets
import zlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, Generic, TypeVar

from lotwise_workers.store.errors import InvalidCursor

Item = TypeVar("Item")
Fields = dict[str, str]

_COMPRESS_FROM = 1024
_EXCERPT_BYTES = 5000
to_json = json.JSONEncoder(separators=(",", ":")).encode


def pack(document: Any) -> bytes:
    """A JSON object, compressed with zlib when it is large."""
    text = to_json(document).encode()
    return text if len(text) < _COMPRESS_FROM else zlib.compress(text, 1)


def squeeze(text: str) -> bytes:
    """For what is kept for years: half the size of `pack`, for ten times the work.

    Pieces that are squeezed apart and joined read as one text.
    """
    return bz2.compress(text.encode())


def json_bytes(packed: bytes) -> bytes:
    if packed.startswith(b"BZh"):
        return bz2.decompress(packed)
    return packed if packed.startswith(b"{") else zlib.decompress(packed)


def unpack(packed: bytes) -> Any:
    return json.loads(json_bytes(packed))


def fields_of(reply: bytes | Mapping[bytes, bytes] | Sequence[bytes]) -> Fields:
    """A hash of text: the prelude's ``record``, redis-py's dict, or a script's flat list."""
    if isinstance(reply, bytes):
        return json.loads(reply.decode())
    if isinstance(reply, Mapping):
        return {name.decode(): value.decode() for name, value in reply.items()}
    texts = map(bytes.decode, reply)
    return dict(zip(texts, texts, strict=True))


def plain(text: str) -> str:
    """Text that UTF-8 can hold."""
    return text.encode(errors="backslashreplace").decode()


def moment(milliseconds: str | bytes | int) -> datetime:
    return datetime.fromtimestamp(int(milliseconds) / 1000, UTC)


def iso(when: datetime | None) -> str | None:
    return None if when is None else when.isoformat(timespec="milliseconds")[:-6] + "Z"


def new_id(prefix: str) -> str:
    return f"{prefix}_{secrets.token_hex(10)}"


@dataclass(frozen=True)
class Page(Generic[Item]):
    items: list[Item]
    next_cursor: str | None


def checked_cursor(cursor: str | None) -> str:
    if cursor and not (cursor.isascii() and cursor.isdigit() and len(cursor) < 16):
        raise InvalidCursor(f"{cursor[:40]!r} is no cursor. Pass a `next_cursor` as it came.")
    return cursor or ""


def page_of(reply: Sequence[Any], build: Callable[[Fields], Item]) -> Page[Item]:
    """The reply of the prelude's ``page``."""
    cursor, *records = reply
    return Page([build(fields_of(each)) for each in records], cursor.decode() if cursor else None)


def excerpt(entries: list[Any]) -> list[Any]:
    """The start of a list for an event. With three of them a webhook stays under 20 kB."""
    size = 0
    for count, entry in enumerate(entries):
        if (size := size + len(to_json(entry)) + 1) > _EXCERPT_BYTES:
            return entries[:count]
    return entries
