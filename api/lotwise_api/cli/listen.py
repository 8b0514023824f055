"""`lotwise listen`."""

import itertools
from contextlib import suppress
from typing import Annotated

import typer

from lotwise_api.cli.terminal import say, write_json

Secret = Annotated[
    str | None,
    typer.Option("--secret", envvar="LOTWISE_WEBHOOK_SECRET", help="The webhook's whsec_ secret."),
]


def listen(
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes a free one.")] = 8041,
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    secret: Secret = None,
    count: Annotated[int | None, typer.Option(min=1, help="Stop after so many events.")] = None,
) -> None:
    """Receive webhooks, verify their signatures, and print each event as JSON.

    Without a secret it makes one, and prints the flags to give to `submit`.
    """
    from lotwise_api.cli.receiver import receiving

    with receiving(host, port, secret) as receiver, suppress(KeyboardInterrupt):
        say(f"Listening on {receiver.url}. Ctrl-C stops.")
        if not secret:
            say(f"Send events here with: --webhook {receiver.url} --secret {receiver.secret}")
        for _ in itertools.islice(itertools.count(), count):
            write_json(receiver.events.get())
