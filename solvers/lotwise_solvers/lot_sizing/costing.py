"""The one place that says what a lot-sizing plan costs and whether it is allowed."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from lotwise_solvers.arrays import SNAP, number
from lotwise_solvers.errors import amount
from lotwise_solvers.lot_sizing.problem import Plan, Problem
from lotwise_solvers.model import Costing, Finding, Violations

# A limit holds if it is missed by no more than TOLERANCE plus the float noise of its size.
TOLERANCE = 2e-7
NOISE = 1e-13
MOST_FINDINGS = 200


def findings(
    problem: Problem,
    kind: str,
    excess: np.ndarray,
    text: str,
    size: np.ndarray | float = 0.0,
    *,
    first_only: bool = False,
) -> Iterator[Finding]:
    """One finding for each cell whose ``excess`` is above the tolerance.

    ``kind`` says what the rows are: item, route or resource. ``text`` may use {name}, {amount}
    and {period}.
    """
    if excess.max(initial=0) <= TOLERANCE:
        return
    broken = excess > TOLERANCE + NOISE * size
    if first_only:
        broken &= np.cumsum(broken, axis=1) == 1
    for t, row in np.argwhere(broken.T)[:MOST_FINDINGS].tolist():
        if kind == "route":
            item = problem.item_ids[problem.route_item[row]]
            ids = {"item": item, "route": problem.route_ids[row]}
            name = f"{item} on route {problem.route_ids[row]}"
        else:
            name = (problem.item_ids if kind == "item" else problem.resource_ids)[row]
            ids = {kind: name}
        message = text.format(name=name, amount=amount(excess[row, t]), period=t + 1)
        yield {"message": message, **ids, "period": t + 1, "amount": number(excess[row, t])}


def turnover(problem: Problem) -> np.ndarray:
    """The size of the numbers that make up each item's stock, as a column."""
    flow = problem.demand.sum(axis=1) + problem.receipts.sum(axis=1)
    return (flow + np.abs(problem.initial_inventory))[:, None]


def lot_violations(problem: Problem, plan: Plan) -> Iterator[Finding]:
    """What breaks a rule whatever the stock is: lot rules, lead times and resources."""
    made = plan > 0

    def broken(excess: np.ndarray, text: str) -> Iterator[Finding]:
        return findings(
            problem, "route", excess, "The lot of {name} in period {period} " + text, plan
        )

    yield from broken(-plan, "is negative")
    yield from broken(plan - problem.max_lot, "is {amount} above its largest size")
    if problem.min_lot.any():
        yield from broken((problem.min_lot - plan) * made, "is {amount} below its smallest size")
    if problem.lot_multiple.any():
        multiple = np.where(problem.lot_multiple > 0, problem.lot_multiple, 1.0)
        off = np.abs(plan - np.rint(plan / multiple) * multiple) * (problem.lot_multiple > 0)
        yield from broken(off, "is {amount} from a multiple of its lot size")
    if problem.lead_time.any():
        yield from broken(plan * ~problem.arrives_in_time, "would arrive after the horizon")
    if problem.use_route.size:
        load = problem.load(plan)
        text = "{name} is {amount} over its capacity in period {period}"
        size = 100 * load
        if (load > problem.capacity + TOLERANCE).any():
            # Lots are rounded, and a long unit time magnifies that.
            magnified = made[problem.use_route] * np.maximum(problem.unit_time - 1, 0)
            size += problem.by_resource(magnified) * (SNAP / NOISE)
        yield from findings(problem, "resource", load - problem.capacity, text, size)
        if np.isfinite(problem.max_setups).any():
            extra = problem.by_resource(made[problem.use_route]) - problem.max_setups
            text = "{name} has {amount} more lots than allowed in period {period}"
            yield from findings(problem, "resource", extra, text)


def _violations(problem: Problem, plan: Plan, net: np.ndarray) -> Iterator[Finding]:
    size = turnover(problem)
    text = "{name} is {amount} short in period {period}"
    yield from findings(problem, "item", problem.min_net - net, text, size)
    text = "{name} is {amount} above its stock limit in period {period}"
    yield from findings(problem, "item", net - problem.max_inventory, text, size)
    yield from lot_violations(problem, plan)
    text = "The lot of {name} in period {period} is {amount} from the frozen plan"
    yield from findings(problem, "route", np.fmax(np.abs(plan - problem.frozen), 0), text, plan)


def cost(problem: Problem, plan: Plan) -> Costing:
    net = problem.net_stock(plan)
    net[np.abs(net) < 1e-9 + NOISE / 100 * turnover(problem)] = 0
    stock = np.maximum(net, 0)

    def paid(rate: np.ndarray, quantity: np.ndarray) -> np.ndarray:
        return np.einsum("it,it->t", rate, quantity)

    holding = paid(problem.holding_cost, stock)
    holding[0] += problem.opening_cost.sum()
    by_period = {"setup": paid(problem.setup_cost, plan > 0), "holding": holding}
    if problem.unit_cost.any():
        by_period["unit"] = paid(problem.unit_cost, plan)
    if problem.quadratic_cost.any():
        by_period["quadratic"] = paid(problem.quadratic_cost, plan * plan)
    if problem.backlog_cost.any():
        by_period["backlog"] = paid(problem.backlog_cost, stock - net)
    if problem.unmet_cost.any():
        by_period["unmet"] = np.zeros(problem.periods)
        by_period["unmet"][-1] = problem.unmet_cost @ (stock - net)[:, -1]
    if problem.safety_stock_cost.any():
        below = np.maximum(problem.safety_stock - stock, 0)
        by_period["safety_stock"] = paid(problem.safety_stock_cost, below)
    violations = Violations(islice(_violations(problem, plan, net), MOST_FINDINGS))
    return Costing(by_period=by_period, violations=violations)
