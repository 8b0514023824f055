"""`lotwise solve`."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import typer

from lotwise_api.cli import files
from lotwise_api.cli.display import show_result
from lotwise_api.cli.failures import NO_PLAN, errors_in
from lotwise_api.cli.flags import AsJson, Out, ProblemFile, solver_flags, table_flags, with_flags
from lotwise_api.cli.progress import progress_display
from lotwise_api.cli.terminal import say
from lotwise_api.tables import ReadOptions


@contextmanager
def _stop_on_interrupt() -> Iterator[Callable[[], bool]]:
    """The first Ctrl-C asks the solver to stop, and the second ends the process."""
    stop = threading.Event()

    def interrupted(*_: object) -> None:
        stop.set()
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    earlier = signal.signal(signal.SIGINT, interrupted)
    try:
        yield stop.is_set
    finally:
        signal.signal(signal.SIGINT, earlier)


@with_flags(options=solver_flags, reading_options=table_flags)
def solve(
    file: ProblemFile,
    options: dict[str, Any],
    reading_options: ReadOptions,
    as_json: AsJson = False,
    out: Out = None,
) -> None:
    """Solve a problem on this machine. Ctrl-C stops early and keeps the best plan."""
    from lotwise_solvers import Progress, solving

    files.check_outputs(out, file)
    reading = files.read_file(file, reading_options)
    with errors_in(file, reading), _stop_on_interrupt() as stopped, progress_display() as show:

        def report(progress: Progress) -> None:
            if progress.message == solving.COMPILING:
                say(progress.message)
            else:
                show(progress.to_dict())

        solved = solving.solve(reading.problem, on_progress=report, should_stop=stopped, **options)
    result = solved.to_dict()
    try:
        for target in out or ():
            content = files.export(files.format_of(target), reading.problem, result, file.stem)
            files.write_file(target, content)
    finally:
        show_result(result, as_json=as_json)
    if result["plan"] is None:
        raise typer.Exit(NO_PLAN)
