"""The parts of the lot-sizing model, put together."""

from lotwise_solvers.lot_sizing import building, costing, keeping, plan, schema
from lotwise_solvers.lot_sizing.contrast import LotContrast
from lotwise_solvers.lot_sizing.features import FEATURES
from lotwise_solvers.lot_sizing.features.changeovers import idle_rules
from lotwise_solvers.lot_sizing.features.previous import previous_plan
from lotwise_solvers.lot_sizing.keeping.costs import item_costs
from lotwise_solvers.lot_sizing.presolve.blame import blame_pins
from lotwise_solvers.lot_sizing.reasons import reasons
from lotwise_solvers.lot_sizing.reasons.remedy import remedy
from lotwise_solvers.lot_sizing.samples import samples
from lotwise_solvers.lot_sizing.steadying import steady
from lotwise_solvers.lot_sizing.windows import WINDOWS
from lotwise_solvers.model import Model

MODEL = Model(
    name="lot_sizing",
    methods=(
        "uncapacitated_dp",
        "stock_dp",
        "state_reduction_dp",
        "decomposition",
        "campaign_search",
        "level_search",
        "mip",
    ),
    schema=schema.LotSizingSchema,
    load=building.load,
    size=building.size,
    build=building.build,
    read_plan=plan.read_plan,
    cost=costing.cost,
    describe=plan.describe,
    samples=samples,
    features=FEATURES,
    used=lambda problem: problem.features,
    earlier_plan=previous_plan,
    idle_plan=lambda problem: problem.fixed_plan,
    trace_conflicts=blame_pins,
    warnings=idle_rules,
    steady=steady,
    keep=keeping.keep,
    item_costs=item_costs,
    reasons=reasons,
    remedy=remedy,
    contrast=LotContrast,
    windows=WINDOWS,
)
