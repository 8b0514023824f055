"""Compiling or loading every kernel ahead of the first job."""

from collections.abc import Callable, Container, Iterable

from lotwise_solvers.errors import InvalidProblem
from lotwise_solvers.model import MODELS, model_named
from lotwise_solvers.result import Progress
from lotwise_solvers.solving import COMPILING, solve

# Counted in iterations, a search reaches the same kernels however busy the machine is. `mip` has
# no kernels, and only loads.
_ITERATIONS, _SECONDS, _MIP_SECONDS = 2000, 10, 0.05


def warm_up(
    on_compile: Callable[[str], None] = lambda message: None,
    models: Iterable[str] = MODELS,
    methods: Container[str] | None = None,
) -> None:
    """Run each method on its own samples, or else its model's.

    ``on_compile`` hears once if the cache is cold.
    """
    announced = False

    def listen(progress: Progress) -> None:
        nonlocal announced
        if progress.message == COMPILING and not announced:
            announced = True
            on_compile(COMPILING)

    for model in map(model_named, models):
        for method in model.methods:
            if methods is not None and method not in methods:
                continue
            for sample in getattr(model.method(method), "samples", model.samples)():
                seconds = _MIP_SECONDS if method == "mip" else _SECONDS
                try:
                    solve(
                        sample,
                        method=method,
                        time_limit=seconds,
                        max_iterations=_ITERATIONS,
                        on_progress=listen,
                    )
                except InvalidProblem as invalid:
                    if invalid.errors[0]["pointer"] != "/options/method":
                        raise
