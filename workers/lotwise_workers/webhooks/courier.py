"""Keeps each receiver in a lane of its own, so that a slow one delays no other."""

import logging
import threading
import time
from collections import Counter, defaultdict

from lotwise_workers.store import Store
from lotwise_workers.store.errors import StoreUnavailable
from lotwise_workers.webhooks.sending import deliver

log = logging.getLogger(__name__)

# A receiver is one URL. It gets its events one by one, in order, until it falls behind.
_LANES_A_RECEIVER = 8
_BEHIND_SECONDS = 1.0
# Jobs may each name their own URL on one dead server, which must not take every lane.
_LANES_A_SERVER = 32
_MOST_LANES = 500
_LEASE_MARGIN_SECONDS = 5.0
_FINISH_SECONDS = 2.0


def _server(receiver: str) -> str:
    return receiver.partition(" ")[0]


class _Lane(threading.Thread):
    def __init__(self, store: Store, receiver: str) -> None:
        super().__init__(name="webhooks", daemon=True)
        self.receiver, self.opened, self._store = receiver, time.monotonic(), store

    def run(self) -> None:
        lease = self._store.settings.webhook_timeout_seconds + _LEASE_MARGIN_SECONDS
        try:
            while parcel := self._store.outbox.take(self.receiver, lease):
                deliver(self._store, parcel)
        except StoreUnavailable:
            pass
        except Exception:
            log.exception("A delivery broke off, and will be tried again")


class Courier:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._lanes: list[_Lane] = []

    def dispatch(self) -> None:
        """Open a lane for each receiver that has a delivery due."""
        self._lanes = [lane for lane in self._lanes if lane.is_alive()]
        servers = Counter(_server(lane.receiver) for lane in self._lanes)
        opened = defaultdict(list)
        for lane in self._lanes:
            opened[lane.receiver].append(lane.opened)
        for receiver in self._store.outbox.due_receivers():
            server, own = _server(receiver), opened.get(receiver, [])
            if (
                len(self._lanes) < _MOST_LANES
                and servers[server] < _LANES_A_SERVER
                and len(own) < _LANES_A_RECEIVER
                and all(time.monotonic() - since > _BEHIND_SECONDS for since in own)
            ):
                lane = _Lane(self._store, receiver)
                lane.start()
                self._lanes.append(lane)
                servers[server] += 1

    def finish(self) -> None:
        """Give what is due a moment to go out. The rest stays in the store."""
        deadline = time.monotonic() + _FINISH_SECONDS
        try:
            self.dispatch()
        except StoreUnavailable:
            return
        for lane in self._lanes:
            lane.join(max(deadline - time.monotonic(), 0))
