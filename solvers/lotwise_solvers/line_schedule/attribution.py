"""What each product costs by itself."""

from lotwise_solvers import stock
from lotwise_solvers.line_schedule.problem import Plan, Problem

# The warehouse is paid for by all products together.
FEATURES = {"calendar", "daily_piping", "down", "frozen", "no_idling", "pins", "previous"}


def product_costs(problem: Problem, plan: Plan, periods: int) -> dict[str, float]:
    """Holding and backlog, until the runs of the first periods are released."""
    if not problem.features <= FEATURES:
        return {}
    net = problem.net_stock(problem.releases(plan))
    paid = problem.holding_cost * stock.on_hand(net) + problem.backlog_cost * stock.backlog(net)
    ends = (periods + problem.incubation).tolist()
    rows = zip(problem.product_ids, paid, ends, strict=True)
    return {name: float(costs[:end].sum()) for name, costs, end in rows}
