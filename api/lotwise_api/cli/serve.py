"""Commands that run the service, or look after its data."""

import logging
import signal
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Annotated, Any

import typer

from lotwise_api.cli.failures import Failure
from lotwise_api.cli.terminal import say
from lotwise_workers import logs
from lotwise_workers.settings import Settings


def _option(text: str, default: object, metavar: str) -> Any:
    return typer.Option(help=f"{text} Default: {default}.", metavar=metavar, show_default=False)


Host = Annotated[str | None, _option("The address to listen on.", Settings.host, "ADDRESS")]
Port = Annotated[int | None, _option("The port. 0 takes a free one.", Settings.port, "N")]
Data = Annotated[Path | None, _option("The embedded store's folder.", Settings.data, "DIR")]
Workers = Annotated[int | None, _option("Jobs to solve at a time.", "one a core, up to 8", "N")]
BackupFile = Annotated[Path, typer.Argument(help="Such as lotwise.jsonl.gz.", show_default=False)]


def serve(host: Host = None, port: Port = None, data: Data = None, workers: Workers = None) -> None:
    """Run the store, the API, the workers and the scheduler, until Ctrl-C."""
    from lotwise_api.serving import ROLES

    _run(Settings.from_env(host=host, port=port, data=data, workers=workers), ROLES)


def api(host: Host = None, port: Port = None) -> None:
    """Run the API and the pages alone, on the Redis at LOTWISE_REDIS_URL."""
    _run(Settings.from_env(host=host, port=port), ["api"])


def worker(workers: Workers = None) -> None:
    """Solve jobs and send webhooks, on the Redis at LOTWISE_REDIS_URL."""
    _run(Settings.from_env(workers=workers), ["worker"])


def scheduler() -> None:
    """Start scheduled replans, on the Redis at LOTWISE_REDIS_URL."""
    _run(Settings.from_env(), ["scheduler"])


def backup(file: BackupFile, data: Data = None) -> None:
    """Save all jobs, plans and webhooks to a file. The service may keep running."""
    from lotwise_api.serving.backups import write_backup

    settings = Settings.from_env(data=data)
    with _explained(f"Cannot write {file}"):
        write_backup(settings, file)
    say(f"Saved {_place(settings)} as {file}. It holds webhook secrets, so keep it private.")


def restore(file: BackupFile, data: Data = None) -> None:
    """Load a backup into a new data folder, or an empty Redis."""
    from lotwise_api.serving.backups import restore_backup

    settings = Settings.from_env(data=data)
    with _explained(f"Cannot restore {file}"):
        restore_backup(settings, file, say)
    say(f"Restored {file} into {_place(settings)}. Unfinished jobs run when the service starts.")


def _place(settings: Settings) -> str:
    from lotwise_api.serving.service import store_place

    return store_place(settings) if settings.redis_url else str(settings.data.absolute())


@contextmanager
def _explained(what: str) -> Iterator[None]:
    from lotwise_api.serving.errors import CannotStart
    from lotwise_workers.store.errors import StoreError

    try:
        yield
    except (CannotStart, StoreError) as fault:
        raise Failure(f"{what}. {fault}", 2) from None
    except OSError as fault:
        raise Failure(f"{what}: {fault.strerror}.", 2) from None


def _tell(line: str) -> None:
    """People get plain text. A log collector gets JSON, whatever the log level."""
    if sys.stderr.isatty():
        with suppress(OSError):
            say(line)
    else:
        notices = logging.getLogger("lotwise.notices")
        notices.setLevel(logging.INFO)
        notices.info("%s", line)


def _stop_on_signals() -> None:
    """The first signal starts the drain. After that, only another Ctrl-C cuts it short."""
    stopping = False

    def interrupt(number: int, frame: object) -> None:
        nonlocal stopping
        if not stopping or number == signal.SIGINT:
            stopping = True
            raise KeyboardInterrupt

    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        # nohup ignores SIGHUP, and means it.
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, interrupt)


def _run(settings: Settings, roles: Sequence[str]) -> None:
    from lotwise_api.serving import running

    logs.configure("supervisor", settings.log_level)
    _stop_on_signals()
    with (
        suppress(KeyboardInterrupt),
        _explained("Cannot start"),
        running(settings, _tell, roles) as service,
    ):
        if "api" in roles:
            _tell(f"Lotwise is listening on {service.url} with the API reference under /docs.")
            if not (settings.loopback or settings.public_url):
                _tell(f"Set LOTWISE_PUBLIC_URL, or links in webhooks start with {service.url}")
        _tell(f"Its data is in {_place(settings)}")
        try:
            while True:
                # Not signal.pause(): the system may hand a signal to another thread.
                time.sleep(0.2)
        except KeyboardInterrupt:
            _tell("Stopping. Unfinished jobs stay queued. Press Ctrl-C again to stop at once.")
