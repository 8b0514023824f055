"""The parts of the batch-count model, put together."""

from typing import Any

from lotwise_solvers.batch_count import costing, plan, schema
from lotwise_solvers.batch_count.problem import Problem, build
from lotwise_solvers.feature import Feature
from lotwise_solvers.model import Model

# The fields that every method understands. Any other belongs to a feature, and there is none yet.
CORE_FIELDS = (
    *("model", "capacity", "products", "product.id", "product.demand", "product.holding_cost"),
    *("product.setup_cost", "product.batch_time", "product.min_batches", "product.max_batches"),
)
FEATURES: list[Feature[Problem]] = []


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
    features=FEATURES,
    used=lambda problem: {feature.name for feature in FEATURES if feature.used(problem)},
)
