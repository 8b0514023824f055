"""The parts of the batch-count model, put together."""

from typing import Any

from lotwise_solvers.batch_count import costing, plan, schema
from lotwise_solvers.batch_count.problem import build
from lotwise_solvers.model import Model


def samples() -> list[dict[str, Any]]:
    products = [
        {"id": name, "demand": 900, "holding_cost": 2, "setup_cost": 30, "batch_time": hours}
        for name, hours in (("A", 1.5), ("B", 2.5))
    ]
    return [{"model": "batch_count", "capacity": 13, "products": products}]


MODEL = Model(
    name="batch_count",
    methods=("batch_dp",),
    schema=schema.BatchCountSchema,
    load=schema.load,
    size=schema.size,
    build=build,
    read_plan=plan.read_plan,
    cost=costing.cost,
    describe=plan.describe,
    samples=samples,
)
