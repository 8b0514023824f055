"""A Celery worker: one solver process for each slot, and a spare one for short jobs."""

import gc
import os
import re
import signal
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NoReturn

from celery import Task, signals
from celery.worker import WorkController, state

from lotwise_workers.compiling import load_kernels, reporting
from lotwise_workers.execution import memory
from lotwise_workers.execution.attempt import run_attempt
from lotwise_workers.execution.broker import celery_app
from lotwise_workers.execution.drain import Drain
from lotwise_workers.outages import patiently
from lotwise_workers.recovery import log_interrupted
from lotwise_workers.store import Store
from lotwise_workers.store.errors import StoreUnavailable
from lotwise_workers.store.runs import TASK


def _crash_reason(fault: BaseException) -> str:
    ending = re.search(r"signal \d+( \(\w+\))?|exitcode \d+", str(fault))
    reason = f"Its process crashed with {ending[0] if ending else type(fault).__name__}."
    killed = "SIGKILL" in reason
    return reason + " The system may have killed it for lack of memory." * killed


class _Worker(WorkController):
    def stop(self, *args: Any, **options: Any) -> None:
        """Celery takes seconds to stop idle processes, which end with this one anyway."""
        if state.reserved_requests:
            super().stop(*args, **options)


class Pool:
    """``name`` must be no other live worker's. The jobs that it held before are taken back."""

    def __init__(self, store: Store, name: str, say: Callable[[str], None]) -> None:
        self._store, self._name, self._say = store, name, say
        self._settings = store.settings
        self._drain = Drain()

    def run(self) -> NoReturn:
        """Work until SIGTERM, then drain and end this process."""
        store, settings = self._store, self._settings
        patiently(store.upkeep.require_known_format)
        reason = "Its worker was killed, or lost its machine."
        log_interrupted(patiently(lambda: store.runs.take_back("worker", self._name, reason)))
        if settings.precompile:
            with reporting(store.upkeep.report_compiling) as on_cold:
                load_kernels(self._say, on_cold)
        worker = self._celery_worker()
        signal.signal(signal.SIGTERM, self._stop)
        # The collector would otherwise touch, and so copy, every page that the forks share.
        gc.freeze()
        worker.start()
        with suppress(StoreUnavailable):
            store.upkeep.forget_worker(self._name)
        os._exit(0 if self._drain.begun else 1)

    def _celery_worker(self) -> WorkController:
        settings = self._settings
        # Celery lets these win over its configuration, and they would be another program's.
        for variable in [name for name in os.environ if name.startswith("CELERY_")]:
            del os.environ[variable]
        app = celery_app(self._store)

        @app.task(name=TASK, bind=True)
        def run_next_job(task: Task) -> None:
            self._run_jobs(task.request.id)

        hooks: list[tuple[Any, Callable[..., None]]] = [
            (signals.setup_logging, lambda **_: None),
            (signals.worker_process_init, lambda **_: memory.confine(settings)),
            (signals.task_failure, self._on_crash),
        ]
        for event, hook in hooks:
            event.connect(hook, weak=False)
        return _Worker(
            app=app,
            concurrency=settings.workers + 1,
            pool_cls="prefork",
            without_mingle=True,
            without_gossip=True,
            without_heartbeat=True,
            ready_callback=self._on_ready,
        )

    def _run_jobs(self, task: str) -> None:
        """Celery's one task: take jobs until none is left for this process."""
        runs = self._store.runs
        while not self._drain.begun:
            try:
                claim = runs.claim(self._name, task)
            except StoreUnavailable:
                # The claim may have been stored, and only its reply lost.
                patiently(lambda: self._drain.begun or runs.take_back("task", task, ""))
                return
            if claim is None:
                return
            run_attempt(self._store, claim, self._drain)
            if memory.has_grown(self._settings):
                # Celery forks a fresh process, and the job's end has sent a message for it.
                os._exit(0)

    def _on_ready(self, consumer: Any) -> None:
        self._report()
        consumer.timer.call_repeatedly(self._settings.lease_seconds / 3, self._report)
        # By itself, Celery may take 5 s to notice a dead process, and 1 s a request to stop.
        consumer.timer.call_repeatedly(0.2, consumer.pool.maintain_pool)
        slots = self._settings.workers
        self._say(
            f"Ready to solve {slots} job{'s' * (slots > 1)} at a time, and a short one beside."
        )

    def _report(self) -> None:
        with suppress(StoreUnavailable):
            self._store.upkeep.report_worker(self._name)

    def _on_crash(self, task_id: str, exception: BaseException, **_: Any) -> None:
        # If the store is away, the lease runs out instead.
        with suppress(StoreUnavailable):
            log_interrupted(self._store.runs.take_back("task", task_id, _crash_reason(exception)))

    def _stop(self, *_: Any) -> None:
        self._drain.begin(self._settings.drain_seconds)
        state.should_stop = 0
