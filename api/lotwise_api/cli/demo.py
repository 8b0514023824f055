"""`lotwise demo`."""

import json
import queue
import signal
import tempfile
from pathlib import Path

from lotwise_api.cli.failures import NO_PLAN, Failure
from lotwise_api.cli.files import check_outputs
from lotwise_api.cli.flags import Out
from lotwise_api.cli.following import follow, show_outcome
from lotwise_api.cli.terminal import say
from lotwise_api.client import Client, Webhook
from lotwise_api.examples import catalogue

_WEBHOOK_SECONDS = 30


def demo(out: Out = None) -> None:
    """Start the whole service, plan a season for a synthetic drinks plant, and stop."""
    from lotwise_api.cli.receiver import receiving
    from lotwise_api.serving import running
    from lotwise_workers.settings import Settings

    check_outputs(out)
    example = catalogue()[0]
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    say("Starting the store, the API and a worker.")
    with tempfile.TemporaryDirectory(prefix="lotwise-demo-") as data, receiving() as receiver:
        # Without precompiling, the worker compiles only what this one job needs.
        settings = Settings(
            port=0, data=Path(data), workers=1, api_processes=1, precompile=False, log_level="ERROR"
        )
        with running(settings, say=say) as service, Client(service.url) as client:
            say(f"{example.title}. {example.description}")
            problem = json.loads(example.read())
            webhook = Webhook(url=receiver.url, secret=receiver.secret)
            job = client.submit(problem, example.options, label=example.title, webhook=webhook)
            say(f"Submitted {job['id']} to {service.url}.")
            job = follow(client, job["id"])
            try:
                event = receiver.events.get(timeout=_WEBHOOK_SECONDS)
            except queue.Empty:
                raise Failure(f"No webhook came in {_WEBHOOK_SECONDS} s.", NO_PLAN) from None
            say(f"Received the webhook {event['type']}, and verified its signature.")
            say()
            show_outcome(client, job, out=out)
    say()
    say("The service has stopped. `lotwise serve` keeps it running, with pages for your own files.")
