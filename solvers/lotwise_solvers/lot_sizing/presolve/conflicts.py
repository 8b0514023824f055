"""Why a problem has no plan: which item or resource is short, by when and by how much."""

from itertools import islice

import numpy as np

from lotwise_solvers import loading
from lotwise_solvers.lot_sizing.features import CLASSIC, STEERING, used_by
from lotwise_solvers.lot_sizing.findings import MOST_FINDINGS, findings
from lotwise_solvers.lot_sizing.presolve import limits
from lotwise_solvers.lot_sizing.problem import Plan, Problem
from lotwise_solvers.model import Finding
from lotwise_solvers.search import Search

FEATURES = CLASSIC | STEERING | {"changeovers", "warehouse"}


def shortfalls(
    problem: Problem, kind: str, short: np.ndarray, size: np.ndarray | float = 0.0
) -> list[Finding]:
    """For each row of a cumulative shortage, its first period and, if that is deeper, its worst."""
    short = np.where(short > 1e-6 + 1e-12 * size, short, 0)
    periods = np.arange(problem.periods)
    first = (short > 0).argmax(axis=1)[:, None]
    worst = (short >= short.max(axis=1, keepdims=True) - 1e-6).argmax(axis=1)[:, None]
    telling = short * ((periods == first) | (periods == worst))
    return list(findings(problem, kind, telling, "{name} is {amount} short by period {period}"))


def _item_shortfalls(problem: Problem) -> list[Finding]:
    allowed = limits.lot_range(problem)
    most = np.minimum(np.where(allowed.forced, 0, allowed.most), problem.required.max())
    reach = np.cumsum(problem.arrivals(most), axis=1)
    # Nothing can be made ahead beyond what the stock limits hold.
    room = np.maximum(problem.max_inventory - problem.settled_net, 0)
    reach += np.minimum(np.minimum.accumulate(room - reach, axis=1), 0)
    return shortfalls(problem, "item", problem.required - reach, problem.turnover)


def _resource_shortfalls(problem: Problem) -> list[Finding]:
    """The time that items with no other way must have had by each period, against capacity."""
    if not problem.use_route.size:
        return []
    items, resources = problem.route_item[problem.use_route], len(problem.resource_ids)
    pairs, pair, count = np.unique(
        items * resources + problem.use_resource, return_inverse=True, return_counts=True
    )
    item, resource = np.divmod(pairs, resources)
    least = np.full((3, len(pairs)), np.inf)
    np.minimum.at(least[0], pair, problem.unit_time.min(axis=1))
    # A sequenced resource may be set up already, or by a fixed lot.
    sure = ~problem.sequenced[problem.use_route, 0]
    np.minimum.at(least[1], pair, problem.setup_time.min(axis=1) * sure)
    np.minimum.at(least[2], pair, problem.lead_time[problem.use_route])
    due = np.minimum(
        np.arange(problem.periods) + least[2, :, None].astype(int), problem.periods - 1
    )
    quantity = problem.required[item[:, None], due]
    time = quantity * least[0, :, None] + (quantity > 1e-6) * least[1, :, None]
    bound = count == np.diff(problem.first_route)[item]
    need = np.zeros(problem.capacity.shape)
    np.add.at(need, resource[bound], time[bound])
    room = np.cumsum(problem.capacity - problem.load(problem.fixed_plan), axis=1)
    return shortfalls(problem, "resource", need - room, need)


def evident_conflicts(problem: Problem) -> list[Finding]:
    """Proofs of infeasibility that take only sums. There may be none, and still no plan."""
    if not problem.features <= FEATURES:
        return []
    found = [conflict for feature in used_by(problem) for conflict in feature.conflicts(problem)]
    if problem.required.any():
        found += _item_shortfalls(limits.without_resource_limits(problem))
        found = found or _resource_shortfalls(problem) or _item_shortfalls(problem)
    return list(islice(found, MOST_FINDINGS))


def unexplained(problem: Problem, why: str) -> Finding:
    item = int(problem.required[:, -1].argmax())
    name, need = problem.item_ids[item], float(problem.required[item, -1])
    message = f"No plan serves every item, and {why}. {name} needs the most"
    return {"message": message, "item": name, "period": problem.periods, "amount": need}


def prove_infeasible(problem: Problem, search: Search[Problem, Plan]) -> None:
    """End a search that a method has proven infeasible, with the best reasons to be had."""
    conflicts = evident_conflicts(problem)
    if not conflicts and not problem.features <= FEATURES:
        conflicts = [unexplained(problem, "Lotwise cannot say why")]
    if not conflicts:
        search.say("No plan exists. Finding what is short")
        elastic = loading.module("lotwise_solvers.lot_sizing.presolve.elastic")
        conflicts = elastic.conflicts(problem, search.budget)
    search.prove_infeasible(conflicts)
