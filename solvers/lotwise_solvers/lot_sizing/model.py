"""The parts of the lot-sizing model, put together."""

from lotwise_solvers.lot_sizing import costing, plan, schema
from lotwise_solvers.lot_sizing.building import build
from lotwise_solvers.lot_sizing.samples import samples
from lotwise_solvers.lot_sizing.steadying import steady
from lotwise_solvers.lot_sizing.windows import WINDOWS
from lotwise_solvers.model import Model

MODEL = Model(
    name="lot_sizing",
    methods=("uncapacitated_dp", "stock_dp", "state_reduction_dp", "decomposition", "mip"),
    schema=schema.LotSizingSchema,
    load=schema.load,
    size=schema.size,
    build=build,
    read_plan=plan.read_plan,
    cost=costing.cost,
    describe=plan.describe,
    samples=samples,
    steady=steady,
    windows=WINDOWS,
)
