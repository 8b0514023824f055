"""Celery with nothing to do, on Lotwise's store and with its broker settings.

Run as a module, this is the worker.
"""

import sys

from celery import Celery

from lotwise_workers.execution.broker import celery_app
from lotwise_workers.settings import Settings
from lotwise_workers.store import Store


def bare_app(redis_url: str) -> Celery:
    app = celery_app(Store(Settings(redis_url=redis_url)))
    app.conf.result_backend = app.conf.broker_url

    @app.task(name="empty", shared=False)
    def empty() -> None:
        pass

    return app


if __name__ == "__main__":
    url, processes = sys.argv[1:]
    options = ("--without-mingle", "--without-gossip", "--without-heartbeat", "--loglevel=ERROR")
    bare_app(url).worker_main(["--quiet", "worker", f"--concurrency={processes}", *options])
