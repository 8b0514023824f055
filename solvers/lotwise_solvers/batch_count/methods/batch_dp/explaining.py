"""The tables of `explain`: the paper's stages, and the least cost at each capacity."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from lotwise_solvers.arrays import number, plain
from lotwise_solvers.batch_count.methods.batch_dp.packing import undominated
from lotwise_solvers.batch_count.methods.batch_dp.pricing import Range, price_time, useful_range
from lotwise_solvers.batch_count.problem import Plan, Problem
from lotwise_solvers.budget import Budget
from lotwise_solvers.search import Search

_MOST_ROWS = 3000
_MOST_EVALUATIONS = 5_000_000
_MOST_EVALUATIONS_A_STAGE = 500_000
_SAMPLED_CAPACITIES = 100

Table = list[dict[str, Any]]


@dataclass(frozen=True, kw_only=True)
class _Stage:
    """The least cost of one product and all after it, at each time from which that cost falls."""

    ticks: np.ndarray
    cost: np.ndarray
    count: np.ndarray


def explain(problem: Problem, search: Search[Problem, Plan]) -> None:
    # Capacities beyond the given one show what more time would save.
    furthest = 2 * max(problem.capacity_ticks, problem.ticks(problem.min_batches))
    within = useful_range(problem, furthest)
    stages = _stages(problem, within, furthest, search.budget)
    if stages is None:
        ticks, cost = _sampled_curve(problem, within, furthest, search)
        search.warnings.append(
            "The stage tables are too large for the time and memory at hand. "
            "The explanation leaves them out, and gives the least cost at some capacities only."
        )
    else:
        rows = _around(stages[0], problem.capacity_ticks, _MOST_ROWS)
        ticks, cost = stages[0].ticks[rows], stages[0].cost[rows]
        cut = len(ticks) < len(stages[0].ticks)
        if search.plan is not None:
            search.explanation["stages"], stages_cut = _stage_table(problem, stages, search.plan)
            cut |= stages_cut
        if cut:
            search.warnings.append("The explanation is cut to the rows nearest to the plan.")
    search.explanation["cost_by_capacity"] = [
        {"capacity": capacity, "cost": number(least)}
        for capacity, least in zip(plain(ticks * problem.tick), cost, strict=True)
    ]


def _stages(problem: Problem, within: Range, room: float, budget: Budget) -> list[_Stage] | None:
    """The paper's recursion, from the last product back. None if it is too large."""
    if len(problem.product_ids) > _MOST_ROWS:
        return None
    ticks, cost, evaluations, stages = np.zeros(1), np.zeros(1), 0.0, []
    for product in reversed(range(len(problem.product_ids))):
        least, most = within.least[product], within.most[product]
        evaluations += (here := (most - least + 1) * len(ticks))
        if here > _MOST_EVALUATIONS_A_STAGE or evaluations > _MOST_EVALUATIONS or budget.expired:
            return None
        counts = np.arange(least, most + 1)
        own = problem.setup_cost[product] * counts + problem.one_batch_holding[product] / counts
        count = np.repeat(counts, len(ticks))
        ticks = np.add.outer(counts * problem.batch_ticks[product], ticks).ravel()
        cost = np.add.outer(own, cost).ravel()
        kept = undominated(ticks, -cost)
        kept = kept[ticks[kept] <= room + problem.tolerance]
        ticks, cost = ticks[kept], cost[kept]
        stages.append(_Stage(ticks=ticks, cost=cost, count=count[kept]))
    return stages[::-1]


def _around(stage: _Stage, ticks: float, rows: int) -> slice:
    """Some rows about the one that applies when ``ticks`` are left."""
    middle = int(stage.ticks.searchsorted(ticks, "right")) - 1
    first = max(min(middle - rows // 2, len(stage.ticks) - rows), 0)
    return slice(first, first + rows)


def _stage_table(problem: Problem, stages: list[_Stage], plan: Plan) -> tuple[Table, bool]:
    """The rows up to the capacity, and whether any of them had to go."""
    room, table = problem.capacity_ticks, []
    fitting = [int(stage.ticks.searchsorted(room, "right")) for stage in stages]
    cut = sum(fitting) > _MOST_ROWS
    for product, stage in enumerate(stages):
        rows = _around(stage, room, _MOST_ROWS // len(stages)) if cut else slice(None)
        table += [
            {
                "stage": product + 1,
                "product": problem.product_ids[product],
                "time_left": number(stage.ticks[row] * problem.tick),
                "count": int(stage.count[row]),
                "cost_to_go": number(stage.cost[row]),
            }
            for row in range(fitting[product])[rows]
        ]
        room -= plan[product] * problem.batch_ticks[product]
    return table, cut


def _sampled_curve(
    problem: Problem, within: Range, room: float, search: Search[Problem, Plan]
) -> tuple[np.ndarray, np.ndarray]:
    """Points at which a price on time proves the cost to be the least, and the plan's own."""
    plans = [within.least]
    if search.status == "optimal" and search.plan is not None:
        plans.append(search.plan)
    points = {problem.ticks(plan): float(problem.costs(plan).sum()) for plan in plans}
    first, last = problem.ticks(within.least), min(room, problem.ticks(within.most))
    for capacity in np.linspace(first, last, _SAMPLED_CAPACITIES).tolist():
        if search.budget.expired:
            break
        counts = price_time(problem, within, capacity, search.budget).counts
        points[problem.ticks(counts)] = float(problem.costs(counts).sum())
    ticks = sorted(points)
    return np.array(ticks), np.array([points[t] for t in ticks])
