"""All of the service's state. Redis keys and Lua live in this package and nowhere else."""

from lotwise_workers.settings import InvalidSettings, Settings
from lotwise_workers.store.database import Database
from lotwise_workers.store.deliveries import Deliveries, Outbox
from lotwise_workers.store.events import Events
from lotwise_workers.store.jobs import Jobs
from lotwise_workers.store.keys import Keys
from lotwise_workers.store.requests import RequestRate
from lotwise_workers.store.runs import Runs
from lotwise_workers.store.subscriptions import Subscriptions
from lotwise_workers.store.upkeep import Upkeep
from lotwise_workers.store.watcher import Watcher


class Store:
    """Make one for each process. Any call may raise `StoreUnavailable`."""

    def __init__(self, settings: Settings) -> None:
        if settings.redis_url is None:
            raise InvalidSettings(
                "LOTWISE_REDIS_URL is not set. Point it at the Redis that all roles share, "
                "or use `lotwise serve`, which brings its own."
            )
        self.settings = settings
        self.database = database = Database(settings.redis_url)
        self._watcher = Watcher(database)
        self.jobs = Jobs(database, self._watcher, settings)
        self.events = Events(database, self._watcher)
        self.subscriptions = Subscriptions(database, settings)
        self.deliveries = Deliveries(database)
        self.keys = Keys(database)
        self.requests = RequestRate(database, settings.max_requests_per_minute)
        self.upkeep = Upkeep(database, settings)
        self.runs = Runs(database, settings)
        self.outbox = Outbox(database)

    def release_waiters(self) -> None:
        """End all waits and event streams, so that a process that is stopping can drain."""
        self._watcher.release()

    def close(self) -> None:
        self.release_waiters()
        self.database.close()
