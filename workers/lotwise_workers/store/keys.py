"""API keys and their browser sessions. Of either secret, the store sees only a digest."""

import hashlib
import json
import secrets
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from lotwise_workers.store.database import Database, key
from lotwise_workers.store.encoding import (
    Fields,
    Page,
    checked_cursor,
    fields_of,
    iso,
    moment,
    new_id,
    page_of,
    plain,
    to_json,
)
from lotwise_workers.store.errors import Conflict, NotFound

# Text that starts otherwise is not looked up.
KEY_PREFIX, SESSION_PREFIX = "lwk_", "lws_"
MOST_KEYS = 1000


@dataclass(frozen=True, kw_only=True)
class Key:
    id: str
    name: str
    role: str
    # The only standing plans that it reaches, or None for all plans and all other jobs.
    plans: list[str] | None
    # The name of the key that made it.
    by: str | None = None
    created_at: datetime | None = None

    @classmethod
    def from_fields(cls, fields: Fields) -> "Key":
        return cls(
            id=fields["id"], created_at=moment(fields["created"]), **json.loads(fields["terms"])
        )

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"created_at": iso(self.created_at)}


def _digest(secret: str) -> str:
    """A secret has 256 random bits, so a slow or salted hash would add nothing."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def _key(reply: bytes | None) -> Key | None:
    return Key.from_fields(fields_of(reply)) if reply else None


class Keys:
    def __init__(self, database: Database) -> None:
        self._database, self._seen = database, dict[str, Key]()
        # A full store must still let a key be replaced, and a person sign in to make room.
        self._create = database.script("keys", "create", "update")
        self._open_session = database.script("keys", "open_session", "update")
        self._delete = database.script("keys", "delete", "update")
        self._list = database.script("keys", "list", "read")
        self._find = database.script("keys", "find", "read")
        self._find_session = database.script("keys", "find_session", "read")

    def create(
        self, name: str, role: str, plans: Iterable[str] | None = None, by: str | None = None
    ) -> tuple[Key, str]:
        """The record and the key itself, which no later call gives out."""
        secret = KEY_PREFIX + secrets.token_hex(32)
        names = None if plans is None else list(dict.fromkeys(plans))
        terms = to_json({"name": name, "role": role, "plans": names, "by": by})
        record = to_json({"id": new_id("key"), "terms": terms})
        if made := _key(self._create(_digest(secret), record, MOST_KEYS)):
            return made, secret
        raise Conflict(f"There are {MOST_KEYS:,} keys. Delete one first.")

    def list(self, *, cursor: str | None = None, limit: int = 50) -> Page[Key]:
        return page_of(self._list(checked_cursor(cursor), limit), Key.from_fields)

    def delete(self, key_id: str) -> None:
        if not self._delete(plain(key_id)):
            raise NotFound("There is no key with that id. Give its `id`, not the key or its name.")

    def exists(self, key_id: str) -> bool:
        return bool(self._database.call("HEXISTS", key("key_ids"), key_id))

    def find(self, secret: str) -> Key | None:
        """A key's record never changes, so one that was seen is only checked to be there still."""
        if not secret.startswith(KEY_PREFIX):
            return None
        if (seen := self._seen.get(digest := _digest(secret))) is not None:
            return seen if self._database.call("EXISTS", key("key", digest)) else None
        if (found := _key(self._find(digest))) is not None:
            if len(self._seen) >= MOST_KEYS:
                self._seen.clear()
            self._seen[digest] = found
        return found

    def open_session(self, secret: str, seconds: int) -> str:
        """A token for a cookie. One that was signed with a digest could be forged from a backup."""
        token = SESSION_PREFIX + secrets.token_hex(32)
        self._open_session(_digest(token), _digest(secret), seconds)
        return token

    def find_session(self, token: str) -> Key | None:
        return _key(self._find_session(_digest(token)))

    def close_session(self, token: str) -> None:
        self._database.call("DEL", key("session", _digest(token)))
