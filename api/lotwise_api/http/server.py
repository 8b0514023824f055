"""The api role: the application under gunicorn."""

import gc
import logging
import resource
from contextlib import suppress
from typing import Any

from flask import Flask
from gunicorn import glogging
from gunicorn.app.base import BaseApplication

from lotwise_api.http.app import create_app
from lotwise_api.http.worker import Worker
from lotwise_workers.settings import Settings

# Threads that waiting clients can never take. Threads start only as they are needed.
_SPARE_THREADS = 1000


class _Logger(glogging.Logger):
    """Leaves the format and the destination to the root logger."""

    def setup(self, cfg: Any) -> None:
        self.loglevel = logging.INFO
        self.error_log.propagate = True


def _give_row(arbiter: Any, worker: Worker) -> None:
    """Before a fork: the child will count its requests in a row that no live process has."""
    traffic = arbiter.app.wsgi().extensions["lotwise.traffic"]
    taken = {other.row for other in arbiter.WORKERS.values()}
    worker.row = traffic.row = min(set(range(traffic.rows)) - taken, default=0)


class _Server(BaseApplication):
    def __init__(self, settings: Settings, listener: int | None) -> None:
        self.settings = settings
        self.threads = settings.max_waiting_clients + _SPARE_THREADS
        host = f"[{settings.host}]" if ":" in settings.host else settings.host
        self.address = f"{host}:{settings.port}" if listener is None else f"fd://{listener}"
        super().__init__()

    def load_config(self) -> None:
        chosen = {
            "bind": self.address,
            "workers": self.settings.api_processes,
            "worker_class": Worker,
            "preload_app": True,
            "pre_fork": _give_row,
            "threads": self.threads,
            "worker_connections": 2 * self.threads,
            # Longer than proxies keep an idle connection, so that they are the side that closes.
            "keepalive": 75,
            "timeout": 120,
            "graceful_timeout": max(round(self.settings.drain_seconds), 1),
            "logger_class": _Logger,
            "control_socket_disable": True,
            "proc_name": "lotwise api",
        }
        for name, value in chosen.items():
            self.cfg.set(name, value)

    def load(self) -> Flask:
        app = create_app(self.settings)
        # Collections then skip the program's own objects, and forked processes share their pages.
        gc.freeze()
        return app


def _allow_files(count: int) -> None:
    """Many systems start a process with room for only 256 or 1,024 sockets."""
    allowed, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = count if most == resource.RLIM_INFINITY else min(count, most)
    if 0 <= allowed < wanted:
        with suppress(OSError, ValueError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, most))


def run(settings: Settings, listener: int | None = None) -> None:
    """Serve until SIGTERM, then finish the requests under way and exit.

    ``listener`` is the descriptor of a socket that is bound already.
    """
    settings.require_keys_off_loopback()
    server = _Server(settings, listener)
    _allow_files(4 * server.threads)
    server.run()
