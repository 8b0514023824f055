"""Plans to and from JSON."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from lotwise_solvers import crosschecks
from lotwise_solvers.arrays import number, plain
from lotwise_solvers.batch_count.problem import Plan, Problem
from lotwise_solvers.batch_count.schema import BatchPlanSchema
from lotwise_solvers.errors import Error, error, shown, suggestion

_PLAN = BatchPlanSchema()


def _unknown_products(raw: Any, rows: Mapping[str, int]) -> Iterator[Error]:
    for at, batch in crosschecks.records(raw, "batches", ("plan",)):
        if isinstance(name := batch.get("product"), str) and name not in rows:
            yield error((*at, "product"), f"No product is {shown(name)}. {suggestion(name, rows)}")


def read_plan(problem: Problem, raw: Any) -> Plan:
    """Entries for one product add up. ``size`` follows from the count, so it is not read."""
    rows = {name: row for row, name in enumerate(problem.product_ids)}
    plan = np.zeros(len(rows))
    for batch in crosschecks.load(_PLAN, raw, _unknown_products(raw, rows), ("plan",))["batches"]:
        plan[rows[batch["product"]]] += batch["count"]
    return plan


def describe(problem: Problem, plan: Plan) -> dict[str, Any]:
    sizes = problem.demand / plan
    # Sizes are not rounded, or very many batches would no longer add up to the demand.
    listed = sizes.tolist() if (sizes % 1).any() else plain(sizes)
    batches = [
        {"product": product, "count": count, "size": size}
        for product, count, size in zip(problem.product_ids, plain(plan), listed, strict=True)
    ]
    return {"plan": {"batches": batches}, "time_used": number(problem.ticks(plan) * problem.tick)}
