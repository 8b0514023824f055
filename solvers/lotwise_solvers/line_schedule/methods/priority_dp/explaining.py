"""Why a plan runs what it runs: each day's priority list along the plan."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from lotwise_solvers.arrays import number, plain
from lotwise_solvers.budget import Budget
from lotwise_solvers.line_schedule.choices import Choices, LineSearch, Tried
from lotwise_solvers.line_schedule.methods.priority_dp.days import Day, DayAssignment, Ranker
from lotwise_solvers.line_schedule.problem import IDLE


def explain(search: LineSearch, choices: Choices, tried: Iterable[Tried]) -> None:
    """Fill in the explanation, if it was asked for. The plan may be any method's."""
    if not search.options.explain or search.plan is None:
        return
    problem, budget = choices.problem, search.budget
    piping, product = choices.repaired(search.plan)
    output = np.pad(choices.output(piping, product), ((0, 0), (1, 0)))
    scrapped = choices.spoilage.scrapped(output[:, 1:])
    useful = output - np.pad(scrapped, ((0, 0), (1, 0)))
    ranker = Ranker(choices if problem.daily_piping else choices.under(piping))
    # A time limit may be overrun by a little, and a search has used all of its own.
    spare = Budget((0 if budget.cancelled else budget.remaining) + 0.1 + 0.04 * budget.seconds)
    days = search.explanation["days"] = []
    for t in range(problem.periods - problem.periods_held):
        day = ranker.day(t, useful[:, t])
        listed = ranker.best(day, search.options.alternatives, lambda: spare.expired)
        if not listed:
            period = problem.periods_before + t + 1
            search.warnings.append(f"Time ran out before period {period} could be explained.")
            break
        chosen = DayAssignment((), piping[t], product[t], output[:, t + 1] - output[:, t])
        days.append(_day(ranker, day, listed, chosen))
    if not problem.daily_piping:
        options = search.explanation["piping_options"] = []
        for part, cost, bound in tried:
            cost = search.cost if part.option == piping[0] else cost
            bound = cost if math.isclose(bound, cost, rel_tol=1e-9) else bound
            figures = {"cost": _known(cost), "lower_bound": _known(bound)}
            options.append({"id": problem.option_ids[part.option], **figures})


def _known(value: float) -> float | None:
    return number(value, value) if math.isfinite(value) else None


def _day(
    ranker: Ranker, day: Day, listed: list[DayAssignment], chosen: DayAssignment
) -> dict[str, Any]:
    problem = ranker.choices.problem
    # The same production from other lines is the same alternative.
    rows = [chosen if np.allclose(a.made, chosen.made, 1e-9, 0) else a for a in listed]
    ranks: list[int | None] = [*range(1, len(rows) + 1)]
    if not any(row is chosen for row in rows):
        rows, ranks = [*rows, chosen], [*ranks, None]
    period, names = problem.periods_before + day.period + 1, problem.product_ids
    planned, margins = plain(day.planned[:, 0]), day.margins().tolist()
    return {
        "period": period,
        **({"date": problem.calendar.date_of(period).isoformat()} if problem.calendar else {}),
        "planned": {name: amount for name, amount in zip(names, planned, strict=True) if amount},
        "margins": {names[p]: margins[p] for p in ranker.ranked.tolist()},
        "alternatives": [
            {"rank": rank, "chosen": row is chosen, **_alternative(ranker, day, row)}
            for rank, row in zip(ranks, rows, strict=True)
        ],
    }


def _alternative(ranker: Ranker, day: Day, assignment: DayAssignment) -> dict[str, Any]:
    problem, margins = ranker.choices.problem, day.margins(assignment.made)
    zeros, deviation, share = ranker.measures(day, assignment.made)
    runs = [
        {
            "line": problem.line_ids[line],
            "product": problem.product_ids[p],
            "quantity": number(problem.capacity[assignment.option, line, problem.package[p]]),
            "margin": int(margins[p]),
        }
        for line, p in enumerate(assignment.product.tolist())
        if p != IDLE
    ]
    measures = {"sz": zeros, "sd": round(deviation, 9), "sr": round(share, 9)}
    return {"piping": problem.option_ids[assignment.option], "runs": runs, **measures}
