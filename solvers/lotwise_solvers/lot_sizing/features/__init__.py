"""The features of lot sizing, one file each. `base.LotFeature` says what a feature provides."""

from collections.abc import Iterator, Set

from lotwise_solvers.lot_sizing.features.backlog import Backlog
from lotwise_solvers.lot_sizing.features.base import LotFeature
from lotwise_solvers.lot_sizing.features.calendar import WorkingTime
from lotwise_solvers.lot_sizing.features.capacity import Capacity
from lotwise_solvers.lot_sizing.features.changeovers import Changeovers
from lotwise_solvers.lot_sizing.features.frozen import Frozen
from lotwise_solvers.lot_sizing.features.holding_on import HoldingOn
from lotwise_solvers.lot_sizing.features.lead_time import LeadTime
from lotwise_solvers.lot_sizing.features.lot_rules import LotRules
from lotwise_solvers.lot_sizing.features.max_inventory import MaxInventory
from lotwise_solvers.lot_sizing.features.max_setups import MaxSetups
from lotwise_solvers.lot_sizing.features.pins import Pins
from lotwise_solvers.lot_sizing.features.previous import Previous
from lotwise_solvers.lot_sizing.features.quadratic_cost import QuadraticCost
from lotwise_solvers.lot_sizing.features.safety_stock import SafetyStock
from lotwise_solvers.lot_sizing.features.soft_safety_stock import SoftSafetyStock
from lotwise_solvers.lot_sizing.features.warehouse import Warehouse
from lotwise_solvers.lot_sizing.findings import lot_findings
from lotwise_solvers.lot_sizing.problem import Plan, Problem
from lotwise_solvers.model import Finding

# A feature may build on the arrays and MIP columns of those before it.
FEATURES: list[LotFeature] = [
    HoldingOn(),
    LotRules(),
    QuadraticCost(),
    LeadTime(),
    SafetyStock(),
    Backlog(),
    SoftSafetyStock(),
    MaxInventory(),
    WorkingTime(),
    Capacity(),
    MaxSetups(),
    Changeovers(),
    Warehouse(),
    Frozen(),
    Pins(),
    Previous(),
]

# Shorthands for declarations. They are closed: a new feature is declared by its own name.
CLASSIC = frozenset(
    {"backlog", "safety_stock", "soft_safety_stock", "max_inventory", "lead_time", "frozen"}
    | {"lot_rules", "quadratic_cost", "capacity", "max_setups"}
)
STEERING = frozenset({"pins", "previous"})


def used_by(problem: Problem) -> list[LotFeature]:
    return [feature for feature in FEATURES if feature.name in problem.features]


def lot_violations(problem: Problem, plan: Plan) -> Iterator[Finding]:
    """What some lots break whatever else is made, and whatever the stock is."""
    yield from lot_findings(problem, plan, "quantity", -plan, "is negative")
    for feature in used_by(problem):
        yield from feature.lot_violations(problem, plan)


def relaxed(problem: Problem, kept: Set[str]) -> Problem | None:
    """A relaxation that uses only the features in ``kept``, if the others can all be dropped."""
    for feature in used_by(problem):
        if feature.name not in kept:
            if (easier := feature.relax(problem)) is None:
                return None
            problem = easier
    return problem
