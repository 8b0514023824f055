"""Redis's faults, in words that name the cause. Callers without a key may see them."""

import ssl

import redis
from redis import exceptions

from lotwise_workers import tls
from lotwise_workers.store.errors import Misconfigured, StoreUnavailable, WrongPassword

SILENT = "The store does not answer. Try again in a moment."
DISK_FULL = (
    "The store's disk is full, so nothing can be changed. Free some space there, and Lotwise goes "
    "on by itself."
)
CLUSTER = "The store is a Redis Cluster. Lotwise needs one server, with `cluster-enabled no`."
GRANT = "Give its user `~lotwise:* +@all -@dangerous +info`."

_REPLICA = "Point LOTWISE_REDIS_URL at the primary, or wait for the failover."
_DENIALS = ("The user executing the script", "ACL failure in script")


def _of_tls(fault: ssl.SSLError) -> StoreUnavailable:
    if isinstance(fault, ssl.SSLCertVerificationError):
        reason = tls.distrust(fault, "LOTWISE_REDIS_URL, as ?ssl_ca_certs=FILE")
        return Misconfigured(f"The store's certificate is not trusted: {reason}")
    if isinstance(fault, ssl.SSLEOFError | ssl.SSLZeroReturnError | ssl.SSLSyscallError):
        return StoreUnavailable(SILENT)
    return Misconfigured(
        f"TLS with the store failed: {fault.reason or fault.strerror}. Check its port, and any "
        "ssl_ca_certs, ssl_certfile and ssl_keyfile in LOTWISE_REDIS_URL."
    )


def _of_connection(fault: redis.RedisError) -> StoreUnavailable:
    if isinstance(fault, redis.AuthenticationError):
        return WrongPassword("The store refused the password in LOTWISE_REDIS_URL.")
    if isinstance(fault, redis.BusyLoadingError):
        return StoreUnavailable("The store is still loading its data. Try again in a moment.")
    if isinstance(fault, exceptions.MaxClientsReachedError):
        return StoreUnavailable("The store has too many clients. Raise its `maxclients`.")
    cause = tls.cause_of(fault)
    return _of_tls(cause) if cause else StoreUnavailable(SILENT)


def reply_in(fault: redis.RedisError) -> str:
    """The server's words. redis-py takes off their code if it has a class for that code."""
    return str(fault).rpartition("of pipeline caused error: ")[2]


def _of_reply(fault: redis.RedisError) -> StoreUnavailable | None:
    text = reply_in(fault)
    code = text.partition(" ")[0]
    if isinstance(fault, redis.OutOfMemoryError) or code == "OOM":
        return StoreUnavailable("The store is full. Delete finished jobs, or give it more memory.")
    if isinstance(fault, exceptions.MasterDownError) or code == "MASTERDOWN":
        return StoreUnavailable(f"The store is a replica that has lost its primary. {_REPLICA}")
    if isinstance(fault, redis.ReadOnlyError) or code == "READONLY":
        return StoreUnavailable(f"The store is a replica, and cannot write. {_REPLICA}")
    if isinstance(fault, exceptions.ClusterError | exceptions.AskError) or "cluster mode" in text:
        return Misconfigured(CLUSTER)
    if isinstance(fault, exceptions.NoPermissionError) or text.startswith(_DENIALS):
        denial = text.partition(" script: ")[0]
        return Misconfigured(f"The store's ACL denies a call ({denial}). {GRANT}")
    if text.startswith("DB index is out of range"):
        return Misconfigured("The store has no database of the number in LOTWISE_REDIS_URL.")
    if code == "MISCONF":
        unsaved = "The store cannot write to its disk. See its log, and its disk space."
        return StoreUnavailable(DISK_FULL if "No space left" in text else unsaved)
    if code == "NOREPLICAS":
        return StoreUnavailable("The store has fewer replicas than its `min-replicas-to-write`.")
    if code in ("BUSY", "UNBLOCKED"):
        return StoreUnavailable("The store is busy. Try again in a moment.")
    return None


def unavailable(fault: redis.RedisError) -> StoreUnavailable | None:
    """None if the fault lies in the command, and not in the server or the way to it."""
    lost = isinstance(fault, redis.ConnectionError | redis.TimeoutError)
    return _of_connection(fault) if lost else _of_reply(fault)
