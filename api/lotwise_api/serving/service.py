"""Any of the service's roles, or all of them, from start to drain."""

import logging
import os
import secrets
import socket
import sys
import threading
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, replace
from urllib.parse import urlsplit

from lotwise_api.serving import listening
from lotwise_api.serving.errors import CannotStart
from lotwise_api.serving.supervisor import Child, Supervisor
from lotwise_api.serving.valkey import embedded_store
from lotwise_workers.outages import repeat
from lotwise_workers.settings import Settings
from lotwise_workers.store import Store
from lotwise_workers.store.errors import Misconfigured, StoreUnavailable

log = logging.getLogger(__name__)

ROLES = ("api", "worker", "scheduler")
# After the drain, a solver has a moment to stop, and to hand in its best plan.
_STOP_SECONDS = 5.0


@dataclass(frozen=True)
class Service:
    """Its settings name the port and the store that are really in use."""

    settings: Settings

    @property
    def url(self) -> str:
        return self.settings.local_url


def _to_stderr(line: str) -> None:
    print(line, file=sys.stderr, flush=True)


def _child(name: str, settings: Settings, *arguments: str, descriptor: int | None = None) -> Child:
    threads = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    return Child(
        name=name,
        command=[sys.executable, "-Pm", __package__, name, *arguments],
        environment={**threads, **os.environ, **settings.to_env()},
        descriptors=[] if descriptor is None else [descriptor],
    )


@contextmanager
def running(
    settings: Settings, say: Callable[[str], None] = _to_stderr, roles: Collection[str] = ROLES
) -> Iterator[Service]:
    """Yields once the API answers. Without a Redis URL, all roles share an embedded store.

    ``say`` gets lines for the user, from any thread. An interrupt during the drain cuts it short.
    """
    if "api" in roles:
        settings.require_keys_off_loopback()
    worker = f"{socket.gethostname()}-{secrets.token_hex(4)}"
    with ExitStack() as stack:
        if settings.redis_url is None and roles == ROLES:
            url = stack.enter_context(embedded_store(settings.data, settings.store_memory_mb, say))
            # The folder's lock shows that the last worker of this name is dead.
            settings, worker = replace(settings, redis_url=url), "embedded"
        children, senders, listener = [], [], None
        if "api" in roles:
            listener = stack.enter_context(listening.listen(settings.host, settings.port))
            settings, port = replace(settings, port=listener.getsockname()[1]), listener.fileno()
            children.append(_child("api", settings, str(port), descriptor=port))
        if "worker" in roles:
            children.append(_child("worker", settings, worker))
            senders.append(_child("upkeep", settings))
        if "scheduler" in roles:
            children.append(_child("scheduler", settings))
        stack.enter_context(_checking_store(settings, announce=listener is not None))
        supervisor = stack.enter_context(Supervisor(say))
        for child in children + senders:
            supervisor.start(child)
        if listener is not None:
            _wait_for_api(children[0], settings)
        try:
            yield Service(settings)
        finally:
            children[0].wanted = False
            if listener is not None:
                listener.close()
            supervisor.stop(children, settings.drain_seconds + _STOP_SECONDS)
            # Jobs that ended during the drain still get their webhooks.
            supervisor.stop(senders, _STOP_SECONDS)


def _wait_for_api(api: Child, settings: Settings) -> None:
    while not listening.answers((urlsplit(settings.local_url).hostname or "", settings.port)):
        if api.deaths > 1:
            raise CannotStart("The API does not start. The log above has the cause.")


@contextmanager
def _checking_store(settings: Settings, *, announce: bool) -> Iterator[None]:
    """Refuse a store that will never do. One that is merely away is checked when it is back."""
    done = threading.Event()

    def check() -> None:
        store.upkeep.require_known_format()
        for warning in store.upkeep.durability_warnings():
            log.warning(warning)
        if announce:
            store.upkeep.announce_api()

    def check_once_back() -> None:
        check()
        done.set()

    with closing(Store(settings)) as store:
        try:
            check()
        except Exception as fault:
            if isinstance(fault, Misconfigured) or not isinstance(fault, StoreUnavailable):
                raise CannotStart(f"{store_place(settings)}: {fault}") from None
            cause = f"{fault} ({fault.__cause__})"
            log.warning("Waiting for the store at %s. %s", store_place(settings), cause)
            duty = ("Starting", check_once_back, 0.5, done)
            threading.Thread(target=repeat, args=duty, daemon=True).start()
        try:
            yield
        finally:
            done.set()


def store_place(settings: Settings) -> str:
    """The store's URL without its password."""
    parts = urlsplit(settings.redis_url or "")
    return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}"
