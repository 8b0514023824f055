"""The two processes that work by the clock. Any number of each may run."""

import signal
import threading
from collections.abc import Callable, Mapping

from lotwise_workers.outages import patiently, repeat
from lotwise_workers.recovery import Recovery
from lotwise_workers.store import Store

# What to do, and the seconds to pause after each time.
Duty = tuple[Callable[[], object], float]


def run_upkeep(store: Store) -> None:
    """Webhooks, recovery and expiry. Each worker has one, so none of them needs a scheduler."""
    from lotwise_workers.webhooks.courier import Courier

    courier = Courier(store)
    duties: dict[str, Duty] = {
        "Sending webhooks": (courier.dispatch, 0.1),
        # Often enough to end a cancelled job within a second, if its worker does not.
        "Recovery": (Recovery(store).run_once, 0.2),
        "Expiry": (store.upkeep.expire, min(store.settings.retention_days * 86400 / 4, 60)),
    }
    _until_stopped(store, duties)
    courier.finish()


def run_scheduler(store: Store) -> None:
    def tick() -> None:
        from lotwise_workers.replanning import scheduling

        scheduling.tick(store)

    _until_stopped(store, {"Scheduling": (tick, 0.5)})


def _until_stopped(store: Store, duties: Mapping[str, Duty]) -> None:
    patiently(store.upkeep.require_known_format)
    stop = threading.Event()
    signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGTERM})
    threads = [
        threading.Thread(target=repeat, args=(name, *duty, stop), name=name, daemon=True)
        for name, duty in duties.items()
    ]
    for thread in threads:
        thread.start()
    signal.sigwait({signal.SIGTERM})
    stop.set()
    for thread in threads:
        thread.join(1)
