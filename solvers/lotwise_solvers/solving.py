"""The two entry points."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from lotwise_solvers import loading, rolling
from lotwise_solvers.arrays import number
from lotwise_solvers.budget import Budget
from lotwise_solvers.result import CheckReport, Progress, Result
from lotwise_solvers.search import Search
from lotwise_solvers.validation import validate

COMPILING = "Compiling the solvers. This happens once, and the time limit does not count it."

# Building a result takes up to this long for each cell of the problem.
_SECONDS_A_CELL = 2e-7


def solve(
    problem: Mapping[str, Any],
    *,
    on_progress: Callable[[Progress], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
    initial_plan: Mapping[str, Any] | None = None,
    **options: Any,
) -> Result:
    """Solve a problem. Options such as ``time_limit`` are keywords.

    ``on_progress`` hears of each better plan and bound. Once ``should_stop`` returns true, the
    solve ends with its best plan. Both are called on the calling thread. The search starts from
    ``initial_plan``, and keeps as much of it as costs nothing to keep.

    Raises `InvalidProblem` with every fault of the problem and the options.
    """
    with begun(problem, options, on_progress, should_stop) as search:
        if initial_plan is not None:
            search.start_from(search.model.read_plan(search.problem, initial_plan))
        run(search)
        steady(search)
    return result_of(search)


@contextmanager
def begun(
    problem: Mapping[str, Any],
    options: Mapping[str, Any],
    on_progress: Callable[[Progress], None] | None,
    should_stop: Callable[[], bool] | None,
) -> Iterator[Search[Any, Any]]:
    """The search of a whole solve, with the clock running."""
    began = loading.now()
    given = validate(problem, options)
    limit = given.options.time_limit
    seconds = max(limit - given.cells * _SECONDS_A_CELL, limit / 2)
    budget = Budget(seconds, given.options.max_iterations, should_stop, began=began)
    report = None if on_progress is None else lambda search: on_progress(search.progress())
    search = Search(given.model, given.problem, given.options, budget, report)

    def announce() -> None:
        message = search.message
        search.say(COMPILING)
        search.message = message

    with loading.on_compile(announce):
        yield search


def run(search: Search[Any, Any]) -> None:
    """Solve as the options say."""
    model = search.model
    if search.hint is None and (earlier := model.earlier_plan(search.problem)) is not None:
        search.start_from(earlier)
    if search.options.window is not None and model.windows is not None:
        rolling.run(search, model.windows)
    else:
        search.run(search.options.method)
    if search.status == "unknown" and (idle := model.idle_plan(search.problem)) is not None:
        search.offer(idle)
    if search.status == "infeasible":
        search.conflicts = model.trace_conflicts(search)


def steady(search: Search[Any, Any]) -> None:
    model = search.model
    if model.steady and search.hint is not None and search.plan is not None:
        overrun = Budget(0.1 + 0.03 * search.options.time_limit)
        search.offer(model.steady(search.problem, search.plan, search.hint, overrun), ties=True)


def result_of(search: Search[Any, Any]) -> Result:
    if search.options.window is not None:
        rolling.cost_cycles(search)
    return search.result()


def check(problem: Mapping[str, Any], plan: Mapping[str, Any]) -> CheckReport:
    """Cost any plan, and list the rules that it breaks.

    Raises `InvalidProblem` if the problem is invalid, or the plan names things that it lacks.
    """
    given = validate(problem)
    costing = given.model.cost(given.problem, given.model.read_plan(given.problem, plan))
    return CheckReport(
        feasible=not costing.violations,
        cost=number(costing.cost, costing.cost),
        costs=costing.costs(),
        violations=list(costing.violations),
    )
