"""What Lotwise needs of a Redis server, and of its user there."""

import re
from contextlib import suppress
from importlib.resources import files
from typing import Any

from redis import ResponseError

from lotwise_workers.store.database import Database, key
from lotwise_workers.store.errors import Misconfigured, UnknownFormat
from lotwise_workers.store.faults import CLUSTER, GRANT

# What Python and Celery send, and no script does.
_SENT = ("BRPOP", "EVAL", "EVALSHA", "PING", "XREAD", "XREVRANGE")
# Each command gets more arguments than any needs, since Redis looks for its keys among them.
_DENIED = """#!lua flags=no-writes
local name, denied = ARGV[1], {}
for i = 2, #ARGV do
  if not redis.acl_check_cmd(ARGV[i], name, name, name, name, name, name) then
    denied[#denied + 1] = ARGV[i]
  end
end
return denied"""


def facts(database: Database, *sections: str) -> dict[str, Any]:
    """The reply to INFO, or nothing where an ACL or a hosted service withholds it."""
    return database.call_if_allowed("INFO", *sections) or {}


def _version_and_mode(database: Database) -> tuple[str, str]:
    if found := facts(database, "server"):
        return str(found["redis_version"]), found.get("redis_mode") or found.get("server_mode", "")
    # No ACL can withhold this one.
    with suppress(ResponseError):
        flat = database.call("HELLO", 2)
        greeting = dict(zip(flat[::2], flat[1::2], strict=True))
        return greeting[b"version"].decode(), greeting[b"mode"].decode()
    raise UnknownFormat("The store does not tell its version. Lotwise needs Redis 7.0 or later.")


def _commands() -> list[str]:
    scripts = [each for each in (files(__package__) / "lua").iterdir() if each.name != "backup.lua"]
    source = "".join(script.read_text(encoding="utf-8") for script in scripts)
    return sorted({*_SENT, *re.findall(r"\bcall\('([A-Z]+)'", source)})


def require_suitable(database: Database) -> None:
    version, mode = _version_and_mode(database)
    if int(version.split(".")[0]) < 7:
        raise UnknownFormat(f"The store is Redis {version}. Lotwise needs 7.0 or later.")
    if mode == "cluster":
        raise Misconfigured(CLUSTER)
    if mode == "sentinel":
        raise Misconfigured("The store is a Sentinel. Point LOTWISE_REDIS_URL at its primary.")
    # Redis undoes nothing of a script that is denied a command half way.
    if denied := database.call("EVAL", _DENIED, 0, key("any"), *_commands()):
        named = b", ".join(denied[:6]).decode() + " and more" * (len(denied) > 6)
        raise Misconfigured(f"The store's ACL denies {named} on Lotwise's keys. {GRANT}")
