"""Celery's settings, for messages that only tell a worker to look for a job."""

from typing import Any
from urllib.parse import parse_qsl, quote, urlencode, urlsplit

from celery import Celery
from celery.worker import state
from celery.worker.consumer import Consumer
from kombu import Queue

from lotwise_workers.store.runs import QUEUE


class _Consumer(Consumer):
    def ensure_connected(self, conn: Any) -> Any:
        """Celery's own retries slow down to one in 30 s, and jobs would wait that long."""
        self.first_connection_attempt = False
        pace = {"interval_start": 0.2, "interval_step": 0.2, "interval_max": 1}
        return conn.ensure_connection(callback=state.maybe_shutdown, **pace)


def broker_url(redis_url: str) -> str:
    """The URL as kombu spells it. Unlike redis-py, kombu checks no certificate unless told to."""
    parts = urlsplit(redis_url)
    query = dict(parse_qsl(parts.query))
    kept = {name: value for name, value in query.items() if name.startswith("ssl_")}
    # kombu reads a semicolon as the start of a second URL.
    place = parts.netloc.replace(";", "%3B")
    if "password" in query:
        login = urlencode({query.get("username", ""): query["password"]}, quote_via=quote)
        place = f"{login.replace('=', ':')}@{place}"
    database = query.get("db")
    if parts.scheme == "unix":
        return f"redis+socket://{place}{parts.path}?virtual_host={database or 0}"
    if parts.scheme == "rediss":
        kept = {"ssl_cert_reqs": "required"} | kept
    path = f"/{database}" if database else parts.path
    return f"{parts.scheme}://{place}{path}{'?' * bool(kept)}{urlencode(kept)}"


def celery_app(redis_url: str) -> Celery:
    app = Celery("lotwise")
    app.conf.update(
        broker_url=broker_url(redis_url),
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
