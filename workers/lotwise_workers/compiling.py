"""Getting every kernel ready before a worker takes jobs. Run as a module, this fills the cache."""

import logging
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache

from lotwise_solvers.model import MODELS, model_named
from lotwise_solvers.warmup import warm_up
from lotwise_workers.setting_values import default_workers
from lotwise_workers.store.errors import StoreUnavailable

log = logging.getLogger(__name__)

# What other cores take on, as a model and some of its methods, or all. The first is about half.
_SHARES = (
    ("lot_sizing", "decomposition", "campaign_search"),
    ("line_schedule",),
    ("lot_sizing", "level_search"),
)
_REPORT_SECONDS = 20


def _warm(on_compile: Callable[[str], None], wanted: Callable[[str, str], bool]) -> None:
    for model in MODELS:
        try:
            methods = [method for method in model_named(model).methods if wanted(model, method)]
            warm_up(on_compile, [model], methods)
        except Exception:
            # Other models' jobs can still run, and this one's will each fail with the reason.
            log.exception("The %s solvers do not load", model)


@contextmanager
def reporting(report: Callable[[float], None]) -> Iterator[Callable[[], None]]:
    """Yields a function after whose call the store hears of the compiling, until the block ends."""
    done = threading.Event()

    def keep_reporting() -> None:
        while not done.is_set():
            with suppress(StoreUnavailable):
                report(_REPORT_SECONDS)
            done.wait(_REPORT_SECONDS / 10)
        with suppress(StoreUnavailable):
            report(0)

    thread = threading.Thread(target=keep_reporting, daemon=True)
    try:
        yield thread.start
    finally:
        done.set()
        if thread.ident is not None:
            thread.join()


def load_kernels(say: Callable[[str], None], on_cold: Callable[[], None] = lambda: None) -> None:
    """If the cache turns out cold, each other core compiles a share meanwhile."""
    shares = _SHARES[: default_workers() - 1]
    helpers: list[subprocess.Popen[bytes]] = []

    def shared(model: str, method: str) -> bool:
        return any(name == model and (method in some or not some) for name, *some in shares)

    @cache
    def announce() -> None:
        on_cold()
        say("Compiling the solvers. This happens once. Jobs wait in the queue meanwhile.")

    def share_out(message: str) -> None:
        announce()
        if not helpers:
            command = [sys.executable, "-Pm", "lotwise_workers.compiling"]
            helpers.extend(subprocess.Popen([*command, *share]) for share in shares)

    _warm(share_out, lambda model, method: not shared(model, method))
    for helper in helpers:
        helper.wait()
    _warm(lambda message: announce(), shared)
    # A thread that is inside HiGHS during a fork would leave its locks held in the child.
    for thread in threading.enumerate():
        if thread is not threading.current_thread() and not thread.daemon:
            thread.join()


if __name__ == "__main__":
    warm_up(models=sys.argv[1:2] or MODELS, methods=sys.argv[2:] or None)
