"""The entry point of each child process. Settings come in the environment."""

import logging
import sys

from lotwise_workers import logs
from lotwise_workers.settings import Settings
from lotwise_workers.store import Store


def main(kind: str, argument: str = "") -> None:
    settings = Settings.from_env()
    logs.configure(kind, settings.log_level)
    if kind == "api":
        from lotwise_api.http import server

        server.run(settings, int(argument))
    elif kind == "worker":
        from lotwise_workers.execution.pool import Pool

        # The supervisor passes on to the user what a child prints.
        Pool(Store(settings), argument, lambda line: print(line, flush=True)).run()
    else:
        from lotwise_workers import duties

        {"upkeep": duties.run_upkeep, "scheduler": duties.run_scheduler}[kind](Store(settings))


if __name__ == "__main__":
    try:
        main(*sys.argv[1:])
    except Exception as fault:
        logging.getLogger(__name__).critical("Crashed: %s", fault, exc_info=True)
        sys.exit(1)
