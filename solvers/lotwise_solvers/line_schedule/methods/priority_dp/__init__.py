"""The priority model of Ching, Chu, Ng and So, "Dynamic Programming with Priority Models for
Production Planning" (2007).

At each state an aggregate LP plans production by day, each assignment of products to lines gets
its safety margins against that plan, and the first d by SZ, SD and SR are tried.

The LP keeps within each package's total capacity, and the cheapest path wins. Where the paper is
silent or would fail:

- The LP allows backlog at its cost, and looks at most 60 periods ahead.
- A DP over the products finds the first assignments without listing them all. Beyond five to eight
  lines, depending on the products, it ranks the lines in groups, which is approximate.
- Products that no line can fill are left out of the ranking.
- Equal states merge, and each day keeps only those with the least cost so far plus the LP's cost
  ahead.
- Lines may idle, unless `allow_idle` is false.
- Pinned runs are placed before the other lines are ranked. The ranking knows no change cost, so
  where a change costs, the previous plan's day is one more branch.
"""

import math

from lotwise_solvers.line_schedule.choices import LineSearch, Tried, begin
from lotwise_solvers.line_schedule.features import CLASSIC, STEERING
from lotwise_solvers.line_schedule.methods.priority_dp.days import Ranker
from lotwise_solvers.line_schedule.methods.priority_dp.explaining import explain
from lotwise_solvers.line_schedule.methods.priority_dp.tree import cheapest_path
from lotwise_solvers.line_schedule.problem import Problem

FEATURES = CLASSIC | STEERING

# The widest walk takes about this many microseconds, for all options together.
_WORK = 1.5e6


def misfit(problem: Problem) -> str | None:
    return None


def run(problem: Problem, search: LineSearch) -> None:
    """Walk ever more of the tree, so that a plan is there whenever time runs out."""
    if (choices := begin(search, with_plan=False)) is None:
        return
    budget, wanted = search.budget, search.options.alternatives
    parts = choices.pipings()
    widest = max(int(_WORK / (Ranker(parts[0]).work(wanted) * problem.periods * len(parts))), 1)
    widths = sorted({min(width, widest) for width in (4, 32, 256, widest)})
    walks = [(1, 1)] + [(wanted, width) for width in widths if wanted > 1]
    costs, waiting, hurried = dict.fromkeys(parts, math.inf), set(parts), False
    for alternatives, width in walks:
        search.say(f"Ranking assignments: {alternatives} a state, up to {width} states a day")
        for part in sorted(parts, key=costs.__getitem__):
            if part not in waiting or (search.plan is not None and budget.exhausted):
                continue
            path = cheapest_path(Ranker(part), alternatives, width, lambda: budget.expired)
            budget.spend()
            if path.finished or search.plan is None:
                hurried = not path.finished if search.offer(path.plan) else hurried
                costs[part] = min(path.cost, costs[part])
            if alternatives == wanted and path.whole_tree:
                waiting.remove(part)
    if hurried:
        search.warnings.append("The ranking was cut short, so a rule of thumb planned the rest.")
    explain(search, choices, [Tried(part, cost) for part, cost in costs.items()])
