"""The one place that says what a batch plan costs and whether it is allowed."""

from collections.abc import Iterator

import numpy as np

from lotwise_solvers.arrays import number
from lotwise_solvers.batch_count.problem import Plan, Problem
from lotwise_solvers.errors import amount
from lotwise_solvers.model import Costing, Finding

_MOST_FINDINGS = 200


def overrun(problem: Problem, plan: Plan, text: str) -> list[Finding]:
    """A finding if the plan does not fit. ``text`` may use {excess}, {used} and {capacity}."""
    ticks = problem.ticks(plan)
    if ticks <= problem.capacity_ticks + problem.tolerance:
        return []
    used = ticks * problem.tick
    excess = used - problem.capacity
    message = text.format(
        excess=amount(excess) if excess >= 1e-6 else f"{excess:.1g}",
        used=amount(used),
        capacity=amount(problem.capacity),
    )
    # The model's whole horizon is one period.
    return [{"message": message, "resource": "vessel", "period": 1, "amount": number(excess)}]


def _miscounts(problem: Problem, excess: np.ndarray, text: str) -> Iterator[Finding]:
    for row in np.flatnonzero(excess > 0)[:_MOST_FINDINGS].tolist():
        product = problem.product_ids[row]
        message = f"The count of {product} is {amount(excess[row])} {text}"
        yield {"message": message, "product": product, "period": 1, "amount": number(excess[row])}


def cost(problem: Problem, plan: Plan) -> Costing:
    violations = [
        *overrun(problem, plan, "The batches take {used}, which is {excess} over the capacity"),
        *_miscounts(problem, problem.min_batches - plan, "below its minimum"),
        *_miscounts(problem, plan - problem.max_batches, "above its maximum"),
    ]
    by_period = {
        "setup": (problem.setup_cost * plan).sum(keepdims=True),
        # No batches at all is a violation, whose cost must still be finite.
        "holding": (problem.one_batch_holding / np.maximum(plan, 1)).sum(keepdims=True),
    }
    return Costing(by_period=by_period, violations=violations)
