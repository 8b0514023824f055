"""Celery with nothing to do, on Lotwise's store and with its broker settings.

Run as a module, this is the worker.
"""

import sys

from celery import Celery

from lotwise_workers.execution.broker import broker_url, celery_app


def bare_app(redis_url: str) -> Celery:
    app = celery_app(redis_url)
    app.conf.result_backend = broker_url(redis_url)

    @app.task(name="empty", shared=False)
    def empty() -> None:
        pass

    return app


if __name__ == "__main__":
    url, processes = sys.argv[1:]
    options = ("--without-mingle", "--without-gossip", "--without-heartbeat", "--loglevel=ERROR")
    bare_app(url).worker_main(["--quiet", "worker", f"--concurrency={processes}", *options])
