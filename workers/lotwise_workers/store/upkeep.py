"""The store's own affairs: health, figures, format and expiry."""

from dataclasses import dataclass
from datetime import datetime
from itertools import accumulate

from lotwise_workers.settings import Settings
from lotwise_workers.store import server
from lotwise_workers.store.database import FORMAT, RESTORING, Database, key
from lotwise_workers.store.encoding import fields_of, moment
from lotwise_workers.store.errors import UnknownFormat
from lotwise_workers.store.job import State

# As in prelude_jobs.lua.
_BUCKETS = ("0.01", "0.1", "1", "3", "10", "30", "100", "300", "1000", "3600", "+Inf")


@dataclass(frozen=True)
class Histogram:
    """Cumulative counts by upper bound in seconds, as Prometheus wants them."""

    buckets: list[tuple[str, int]]
    total_seconds: float


@dataclass(frozen=True, kw_only=True)
class Statistics:
    jobs: dict[str, int]
    workers: int
    oldest_queued_seconds: float
    pending_deliveries: int
    memory_bytes: int
    memory_limit_bytes: int
    # The rest count from the store's first day.
    submitted: int
    ended: dict[str, int]
    lost_attempts: int
    delivery_attempts: int
    deliveries: dict[str, int]
    wait: Histogram
    run: Histogram


class Upkeep:
    def __init__(self, database: Database, settings: Settings) -> None:
        self._database, self._settings = database, settings
        self._expire = database.script("upkeep", "expire", "update")
        self._report_worker = database.script("upkeep", "report_worker", "update")
        self._report_compiling = database.script("upkeep", "report_compiling", "update")
        self._announce_api = database.script("upkeep", "announce_api", "update")
        self._stamp_format = database.script("upkeep", "stamp_format", "update")
        self._accepts_writes = database.script("upkeep", "accepts_writes", "add")
        self._accepts_updates = database.script("upkeep", "accepts_writes", "update")
        self._statistics = database.script("upkeep", "statistics", "read")
        self._read_clock = database.script("upkeep", "read_clock", "read")

    def now(self) -> datetime:
        return moment(self._read_clock())

    def require_ready(self) -> None:
        """Raises `StoreUnavailable`, with the reason, unless a job could be stored now."""
        self._accepts_writes()

    def require_writable(self) -> None:
        """Raises `StoreUnavailable` unless a lease could be renewed now."""
        self._accepts_updates()

    def require_known_format(self) -> None:
        server.require_suitable(self._database)
        if (stored := self._stamp_format().decode()) == RESTORING:
            raise UnknownFormat("A restore into this store was cut short. Run it again.")
        if stored != str(FORMAT):
            raise UnknownFormat(
                f"The store has format {stored}, and this release reads {FORMAT}. Upgrade Lotwise."
            )

    def durability_warnings(self) -> list[str]:
        """The settings of this Redis under which an accepted job can be lost."""
        facts, warnings = server.facts(self._database), []
        if not facts:
            return ["Redis withholds INFO, so its durability and memory are unknown. Allow it."]
        if not facts.get("aof_enabled"):
            warnings.append("Redis loses recent jobs when it restarts. Set `appendonly yes`.")
        elif self._database.setting("appendfsync") not in ("always", None):
            warnings.append("Redis loses its last second in a crash. Set `appendfsync always`.")
        if str(facts.get("maxmemory_policy")).startswith("allkeys"):
            warnings.append("Redis drops jobs when it is full. Set `maxmemory-policy noeviction`.")
        return warnings

    def expire(self) -> None:
        while self._expire(int(self._settings.retention_days * 86_400_000)):
            pass

    def report_worker(self, worker: str) -> None:
        self._report_worker(self._roll_entry(worker), int(self._settings.lease_seconds * 1000))

    def report_compiling(self, seconds: float) -> None:
        """For so long, a queued job says why it waits. A worker that dies leaves no such word."""
        self._report_compiling(int(seconds * 1000))

    def forget_worker(self, worker: str) -> None:
        self._database.call("ZREM", key("workers"), self._roll_entry(worker))

    def _roll_entry(self, worker: str) -> str:
        return f"{self._settings.workers} {worker}"

    def announce_api(self) -> None:
        """Tell webhook senders, which may run elsewhere, what links should start with."""
        self._announce_api(self._settings.base_url)

    def statistics(self) -> Statistics:
        states = [state.value for state in State]
        jobs, flat, workers, oldest = self._statistics(*states)
        counters, memory = fields_of(flat), server.facts(self._database, "memory")

        def count(name: str) -> int:
            return int(counters.get(name, 0))

        def histogram(name: str) -> Histogram:
            counts = accumulate(count(f"{name}:{bound}") for bound in _BUCKETS)
            return Histogram(list(zip(_BUCKETS, counts, strict=True)), count(f"{name}:sum") / 1000)

        return Statistics(
            jobs=dict(zip(states, jobs, strict=True)),
            workers=workers,
            oldest_queued_seconds=oldest / 1000,
            pending_deliveries=count("deliveries:pending"),
            memory_bytes=memory.get("used_memory", 0),
            memory_limit_bytes=memory.get("maxmemory", 0),
            submitted=count("jobs:submitted"),
            ended={state.value: count(f"jobs:{state}") for state in State if state.ended},
            lost_attempts=count("attempts:lost"),
            delivery_attempts=count("deliveries:attempts"),
            deliveries={state: count(f"deliveries:{state}") for state in ("delivered", "failed")},
            wait=histogram("wait"),
            run=histogram("run"),
        )
