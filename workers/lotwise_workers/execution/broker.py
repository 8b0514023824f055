"""Celery's settings, for messages that only tell a worker to look for a job."""

from typing import Any
from urllib.parse import quote

from celery import Celery
from celery.worker import state
from celery.worker.consumer import Consumer
from kombu import Queue
from redis import SSLConnection

from lotwise_workers.outages import patiently
from lotwise_workers.redis_urls import connection_options
from lotwise_workers.store import Store
from lotwise_workers.store.runs import QUEUE


class _Consumer(Consumer):
    def ensure_connected(self, conn: Any) -> Any:
        """Celery's own retries slow down to one in 30 s, and jobs would wait that long."""
        # To take a message is to write. Refused that, Celery would reconnect and log without pause.
        patiently(lambda: state.maybe_shutdown() or self.app.require_writable())
        self.first_connection_attempt = False
        pace = {"interval_start": 0.2, "interval_step": 0.2, "interval_max": 1}
        return conn.ensure_connection(callback=state.maybe_shutdown, **pace)


def _broker(redis_url: str) -> dict[str, Any]:
    """kombu reads a URL otherwise than redis-py does, so it gets only the plainest spelling."""
    options = connection_options(redis_url)
    user, password = (quote(options.get(name, ""), safe="") for name in ("username", "password"))
    login, database = f"{user}:{password}@" if user or password else "", options.get("db", 0)
    if "path" in options:
        url = f"redis+socket://{login}{quote(options['path'])}?virtual_host={database}"
    else:
        host = f"[{options['host']}]" if ":" in options["host"] else options["host"]
        url = f"redis://{login}{host}:{options.get('port', 6379)}/{database}"
    tls = {name: value for name, value in options.items() if name.startswith("ssl_")}
    secured = options["connection_class"] is SSLConnection
    return {"broker_url": url, "broker_use_ssl": secured and {"ssl_cert_reqs": "required"} | tls}


def celery_app(store: Store) -> Celery:
    app = Celery("lotwise")
    app.require_writable = store.upkeep.require_writable
    app.conf.update(
        _broker(store.settings.redis_url or ""),
        # A lost message is replaced by the recovery pass, so Celery need keep no copy of it.
        broker_transport_options={
            "ack_emulation": False,
            "priority_steps": [0],
            "socket_connect_timeout": 2,
            "socket_timeout": 10,
            "health_check_interval": 5,
        },
        broker_connection_retry_on_startup=True,
        broker_channel_error_retry=True,
        # Declaring a queue is a write, which a full store would refuse.
        task_queues=[Queue(QUEUE, no_declare=True)],
        task_default_queue=QUEUE,
        task_ignore_result=True,
        worker_consumer=_Consumer,
        worker_disable_prefetch=True,
        worker_enable_prefetch_count_reduction=False,
        worker_enable_remote_control=False,
        worker_cancel_long_running_tasks_on_connection_loss=False,
        worker_proc_alive_timeout=60,
    )
    return app
