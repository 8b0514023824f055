"""The features of line scheduling, one file each. `base.LineFeature` says what one provides."""

from collections.abc import Iterator

import numpy as np

from lotwise_solvers.errors import amount
from lotwise_solvers.line_schedule.features.base import LineFeature
from lotwise_solvers.line_schedule.features.calendar import OpenDays
from lotwise_solvers.line_schedule.features.changeovers import LineChangeovers
from lotwise_solvers.line_schedule.features.daily_piping import DailyPiping
from lotwise_solvers.line_schedule.features.down import Down
from lotwise_solvers.line_schedule.features.frozen import FrozenRuns
from lotwise_solvers.line_schedule.features.no_idling import NoIdling
from lotwise_solvers.line_schedule.features.pins import SlotPins
from lotwise_solvers.line_schedule.features.previous import PreviousRuns
from lotwise_solvers.line_schedule.features.warehouse import Warehouse
from lotwise_solvers.line_schedule.findings import differs, places, slot_finding
from lotwise_solvers.line_schedule.problem import Plan, Problem
from lotwise_solvers.model import Finding

# A feature may build on the arrays and MIP columns of those before it.
FEATURES: list[LineFeature] = [
    DailyPiping(),
    Down(),
    OpenDays(),
    NoIdling(),
    Warehouse(),
    LineChangeovers(),
    FrozenRuns(),
    SlotPins(),
    PreviousRuns(),
]

# Shorthands for declarations. They are closed: a new feature is declared by its own name.
CLASSIC = frozenset({"daily_piping", "down", "no_idling", "warehouse", "frozen"})
STEERING = frozenset({"pins", "previous"})


def used_by(problem: Problem) -> list[LineFeature]:
    return [feature for feature in FEATURES if feature.name in problem.features]


def slot_violations(problem: Problem, plan: Plan, among: np.ndarray) -> Iterator[Finding]:
    """What the slots marked in ``among`` break, whatever the others do."""
    for feature in used_by(problem):
        yield from feature.slot_violations(problem, plan, among)
    sizes = problem.yields(plan.piping, plan.product)
    runs = among & (plan.product >= 0) & ~problem.down[plan.piping, np.arange(problem.periods)]
    for t, line in places(runs & ((sizes == 0) | differs(plan.quantity, sizes))):
        product, size = plan.product[t, line], plan.quantity[t, line]
        name, option = problem.product_ids[product], problem.option_ids[plan.piping[t]]
        if sizes[t, line] == 0:
            package = problem.package_ids[problem.package[product]]
            text = f"cannot fill {package} under {option}, as {name} in period {t + 1} needs"
        else:
            full = problem.capacity[plan.piping[t], line, problem.package[product]]
            run = "a run" if sizes[t, line] == full else "after its changeover"
            text = (
                f"makes {amount(sizes[t, line])} of {name} {run} under {option}, "
                f"not {amount(size)} as in period {t + 1}"
            )
            size = abs(size - sizes[t, line])
        yield slot_finding(problem, "capacity", t, line, product, size, text)
