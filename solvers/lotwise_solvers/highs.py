"""HiGHS, held to a budget.

Each run has a thread of its own. HiGHS looks at its clock only between steps, so the caller can
leave a run that overstays; and its thread pool belongs to the thread, so ours stays at one
whatever else in the process uses HiGHS.
"""

import math
import queue
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike

from lotwise_solvers.budget import Budget
from lotwise_solvers.cost_scaling import Objective, Scaling

_GRACE = 0.1
_POLL = 0.02
_MOST_SCALES = 6


class Program:
    """A linear or mixed-integer program to minimise, built from arrays of any shape."""

    def __init__(self) -> None:
        self.offset = 0.0
        self.column_count = 0
        self.row_count = 0
        self._columns: list[list[np.ndarray]] = []
        self._rows: list[list[np.ndarray]] = []
        self._entries: list[list[np.ndarray]] = []

    def columns(
        self,
        cost: ArrayLike,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = math.inf,
        *,
        whole: ArrayLike = False,
    ) -> np.ndarray:
        """Add variables, and return their numbers in the shape of the arguments."""
        parts = np.broadcast_arrays(cost, lower, upper, whole)
        self._columns.append([part.ravel() for part in parts])
        first, self.column_count = self.column_count, self.column_count + parts[0].size
        return np.arange(first, self.column_count).reshape(parts[0].shape)

    def rows(self, lower: ArrayLike = -math.inf, upper: ArrayLike = math.inf) -> np.ndarray:
        parts = np.broadcast_arrays(lower, upper)
        self._rows.append([part.ravel() for part in parts])
        first, self.row_count = self.row_count, self.row_count + parts[0].size
        return np.arange(first, self.row_count).reshape(parts[0].shape)

    def put(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike = 1.0) -> None:
        """Set coefficients, each place at most once. A negative row or column is passed over."""
        row, column, value = (part.ravel() for part in np.broadcast_arrays(rows, columns, values))
        used = (row >= 0) & (column >= 0) & (value != 0)
        self._entries.append([row[used], column[used], value[used]])

    def start(self, values: np.ndarray) -> np.ndarray:
        """A start for `run` that gives every whole-number column a whole number within its bounds.

        HiGHS would otherwise search for the rest, and report that search's bound as the program's.
        """
        _, lower, upper, whole = _joined(self._columns, (float, float, float, bool))
        return np.where(whole, np.clip(np.rint(np.nan_to_num(values)), lower, upper), np.nan)

    def load(self, *, relaxed: bool = False) -> Any:
        """A silent HiGHS that holds this program."""
        cost, lower, upper, whole = _joined(self._columns, (float, float, float, np.int32))
        row_lower, row_upper = _joined(self._rows, (float, float))
        row, column, value = _joined(self._entries, (np.int32, np.int32, float))
        order = np.argsort(column, kind="stable")
        counts = np.bincount(column, minlength=self.column_count)
        starts = np.concatenate([[0], np.cumsum(counts)]).astype(np.int32)
        highs: Any = highspy.Highs()
        highs.silent()
        highs.passModel(
            *(self.column_count, self.row_count, len(value)),
            *(int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize), self.offset),
            *(cost, lower, upper, row_lower, row_upper, starts, row[order], value[order]),
            whole * np.int32(not relaxed),
        )
        return highs


def _joined(blocks: list[list[np.ndarray]], types: tuple[type, ...]) -> list[np.ndarray]:
    return [
        np.concatenate([np.empty(0), *(block[k] for block in blocks)]).astype(kind)
        for k, kind in enumerate(types)
    ]


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """``values`` are the best found. An ``abandoned`` HiGHS still runs: do not touch it again."""

    values: np.ndarray | None = None
    objective: float = math.inf
    bound: float = -math.inf
    row_prices: np.ndarray | None = None
    optimal: bool = False
    infeasible: bool = False
    abandoned: bool = False


def run(
    highs: Any,
    budget: Budget,
    *,
    seconds: float = math.inf,
    options: Mapping[str, Any] | None = None,
    start: np.ndarray | None = None,
    on_solution: Callable[[np.ndarray], None] | None = None,
    on_bound: Callable[[float], None] | None = None,
    enough: Callable[[], bool] = lambda: False,
) -> Outcome:
    """Run until done, ``seconds``, the budget's end or ``enough``. Callbacks use this thread.

    Once a solution shows that the objective is badly scaled, HiGHS starts again at a better
    scale. Every figure that comes out is in the program's own money.
    """
    objective, end = _objective_of(highs), budget.elapsed + seconds
    settings = {"threads": 1, "mip_rel_gap": 2e-7, "mip_abs_gap": 1e-9} | dict(options or {})
    best, size, tried = Outcome(), objective.guess(), set[float]()
    while len(tried) < _MOST_SCALES and not budget.expired and budget.elapsed < end:
        scaling = Scaling(objective, size)
        if scaling.factor in tried:
            break
        tried.add(scaling.factor)
        _set_costs(highs, scaling.costs, scaling.offset)
        highs.setOptionValue("mip_feasibility_tolerance", scaling.feasibility_tolerance)
        for name, value in settings.items():
            highs.setOptionValue(name, value)
        # The limit is on all runs of this HiGHS together.
        left = max(min(end - budget.elapsed, budget.remaining), 0.0)
        highs.setOptionValue("time_limit", highs.getRunTime() + left)
        if start is not None:
            given = np.flatnonzero(~np.isnan(start))
            highs.setSolution(len(given), given.astype(np.int32), start[given])
        latest = _follow(_Attempt(highs, scaling), budget, on_solution, on_bound, enough)
        best = _merged(best, latest)
        if latest.abandoned:
            return best
        if latest.infeasible or best.optimal or enough():
            break
        if scaling.too_coarse(best.objective):
            size = abs(best.objective)
        elif scaling.too_fine(latest.bound):
            size = latest.bound
        elif latest.values is not None and scaling.undercharges(latest.values):
            # The optimum lies between the two.
            size = math.sqrt(max(latest.bound, 1 / scaling.factor) * abs(best.objective))
        else:
            break
        start = best.values if _is_mip(highs) and best.values is not None else start
    _set_costs(highs, objective.costs, objective.offset)
    return best


def _objective_of(highs: Any) -> Objective:
    count = highs.getNumCol()
    _, _, costs, lower, _, _ = highs.getCols(count, np.arange(count, dtype=np.int32))
    return Objective(costs[:count], lower[:count], highs.getObjectiveOffset()[1])


def _set_costs(highs: Any, costs: np.ndarray, offset: float) -> None:
    highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)
    highs.changeObjectiveOffset(offset)


def _is_mip(highs: Any) -> bool:
    return highs.getInfo().mip_node_count >= 0


def _merged(earlier: Outcome, latest: Outcome) -> Outcome:
    """The cheaper solution of two runs, and the higher bound."""
    if earlier.values is not None and not latest.optimal and earlier.objective < latest.objective:
        latest = replace(earlier, abandoned=latest.abandoned, bound=latest.bound)
    return replace(latest, bound=max(earlier.bound, latest.bound))


def _follow(
    attempt: "_Attempt",
    budget: Budget,
    on_solution: Callable[[np.ndarray], None] | None,
    on_bound: Callable[[float], None] | None,
    enough: Callable[[], bool],
) -> Outcome:
    attempt.start()
    values, objective, bound, stopped = None, math.inf, -math.inf, math.inf
    try:
        while budget.elapsed < stopped + _GRACE:
            try:
                found = attempt.news.get(timeout=_POLL)
            except queue.Empty:
                pass
            else:
                if found is None:
                    attempt.join()
                    return _outcome(attempt.highs, attempt.scaling)
                values, objective = found
                if on_solution and attempt.news.empty():
                    on_solution(values)
            if on_bound and attempt.bound > bound:
                on_bound(attempt.bound)
            bound = attempt.bound
            if stopped == math.inf and (budget.expired or enough()):
                attempt.stop, stopped = True, budget.elapsed
    finally:
        attempt.stop = True
    return Outcome(values=values, objective=objective, bound=bound, abandoned=True)


class _Attempt(threading.Thread):
    def __init__(self, highs: Any, scaling: Scaling) -> None:
        super().__init__(name="highs")
        self.highs, self.scaling = highs, scaling
        self.news: queue.SimpleQueue[tuple[np.ndarray, float] | None] = queue.SimpleQueue()
        self.bound = -math.inf
        self.stop = False

    def run(self) -> None:
        highs = self.highs
        hooks = [(highs.cbMipImprovingSolution, self._found), (highs.cbMipInterrupt, self._step)]
        hooks += [(highs.cbSimplexInterrupt, self._look), (highs.cbIpmInterrupt, self._look)]
        try:
            for hook, callback in hooks:
                hook.subscribe(callback)
            highs.run()
            for hook, callback in hooks:
                hook.unsubscribe(callback)
        finally:
            self.news.put(None)

    def _found(self, event: Any) -> None:
        values = np.array(event.data_out.mip_solution)
        self.news.put((values, cost := self.scaling.objective.at(values)))
        # Decided on this thread, so that where HiGHS stops does not depend on timing.
        if self.scaling.too_coarse(cost):
            self.stop = True

    def _step(self, event: Any) -> None:
        if math.isfinite(bound := event.data_out.mip_dual_bound):
            self.bound = max(self.bound, self.scaling.bound(bound))
            if self.scaling.too_fine(self.bound):
                self.stop = True
        self._look(event)

    def _look(self, event: Any) -> None:
        event.interrupt(self.stop)


def _outcome(highs: Any, scaling: Scaling) -> Outcome:
    info, status, states = highs.getInfo(), highs.getModelStatus(), highspy.HighsModelStatus
    optimal = status == states.kOptimal
    # No cost is negative, so nothing is unbounded.
    if status in (states.kInfeasible, states.kUnboundedOrInfeasible):
        return Outcome(infeasible=True)
    if _is_mip(highs):
        limits = (states.kTimeLimit, states.kInterrupt, states.kSolutionLimit)
        trusted = (optimal or status in limits) and math.isfinite(info.mip_dual_bound)
        bound = info.mip_dual_bound if trusted else -math.inf
    else:
        bound = info.objective_function_value if optimal else -math.inf
    bound = scaling.bound(bound)
    if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
        return Outcome(bound=bound)
    solution = highs.getSolution()
    values = np.array(solution.col_value)
    cost, priced = scaling.objective.at(values), optimal and solution.dual_valid
    return Outcome(
        values=values,
        objective=cost,
        bound=bound,
        row_prices=np.array(solution.row_dual) / scaling.factor if priced else None,
        optimal=optimal and not (scaling.too_coarse(cost) or scaling.undercharges(values)),
    )
