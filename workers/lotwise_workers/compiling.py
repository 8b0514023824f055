"""Getting every kernel ready before a worker takes jobs."""

import logging
import os
import subprocess
import sys
import threading
from collections.abc import Callable

from lotwise_solvers.model import MODELS
from lotwise_solvers.warmup import warm_up

log = logging.getLogger(__name__)


def load_kernels(say: Callable[[str], None]) -> None:
    """If the cache turns out cold, other processes compile the later models meanwhile."""
    helpers: dict[str, subprocess.Popen[bytes]] = {}
    cold = False

    def share_out(message: str) -> None:
        nonlocal cold
        if not cold:
            cold = True
            say("Compiling the solvers. This happens once. Jobs wait in the queue meanwhile.")
            for later in MODELS[MODELS.index(model) + 1 :] if (os.cpu_count() or 1) > 1 else ():
                helpers[later] = subprocess.Popen([sys.executable, "-Pm", __name__, later])

    for model in MODELS:
        if model in helpers:
            helpers[model].wait()
        try:
            warm_up(share_out, [model])
        except Exception:
            # Other models' jobs can still run, and this one's will each fail with the reason.
            log.exception("The %s solvers do not load", model)
    # A thread that is inside HiGHS during a fork would leave its locks held in the child.
    for thread in threading.enumerate():
        if thread is not threading.current_thread() and not thread.daemon:
            thread.join()


if __name__ == "__main__":
    warm_up(models=sys.argv[1:] or MODELS)
