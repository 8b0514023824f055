"""A stronger relaxation, in which a shared component has a copy for each of its parents.

Summed over parents, what one makes late hides what another makes early. A copy must cover its own
parent. The copies of a route share its setup as a family does. Stock that no lot made is theirs to
draw on, through a further route without a setup, whose resource is that stock. That route takes
components as the first does, and they are given that much more stock. So its price is only what
stock is worth beyond the cost of making it. That can be below 0, since stock has to be held until
it is used, so the route has a discount, which is paid back on all of the stock.
"""

from dataclasses import replace

import numpy as np

from lotwise_solvers.arrays import dot
from lotwise_solvers.changeovers import NOTHING
from lotwise_solvers.lot_sizing.methods.level_search.echelons import (
    Echelons,
    Edges,
    Items,
    Routes,
    when_due,
)
from lotwise_solvers.lot_sizing.methods.level_search.plant import Claims
from lotwise_solvers.lot_sizing.problem import Problem, ranges

# A component of more parents than this is made so often that copies would gain little.
_MOST_COPIES = 12


def _shared(problem: Problem, whole: Echelons) -> np.ndarray:
    """By item, whether it has several parents, and nothing that its copies could not share."""
    items, routes, count = whole.items, whole.routes, len(problem.item_ids)
    parents = np.bincount(whole.sure.component, minlength=count)
    pairs = np.unique(whole.bill.parent * count + whole.bill.component)
    shared = (parents > 1) & (parents <= _MOST_COPIES)
    shared &= parents == np.bincount(pairs % count, minlength=count)
    shared &= ~(problem.demand.any(axis=1) | items.level.any(axis=1)) & (items.bare[:, 0] >= 0)
    shared &= (problem.initial_inventory >= 0) & (items.required[:, -1] > 2 * items.bare[:, -1])
    tied = (routes.line != NOTHING) | (routes.family != NOTHING) | routes.sunk.any(axis=1)
    shared[routes.item[tied]] = False
    return shared


def _inherited(owners: np.ndarray, origins: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Pairs of a copy and a row that its origin owns, copy by copy."""
    order = np.argsort(owners, kind="stable")
    starts = np.searchsorted(owners[order], np.arange(origins.max(initial=0) + 2))
    copies = np.repeat(np.arange(len(origins)), np.diff(starts)[origins])
    return copies, order[ranges(starts, origins)]


def _claims(
    whole: Echelons, source: np.ndarray, split: np.ndarray, draws: np.ndarray, joined: np.ndarray
) -> Claims:
    """A copy of a route takes its running time, and leaves its setup time to their family.

    Owners are the new routes, the problem's families, and the routes ``joined`` as families.
    """
    claims, families = whole.claims, len(whole.routes.item) + np.arange(len(whole.family_cost))
    owner, use = _inherited(claims.owner, np.concatenate([source, families, joined]))
    kept = ~np.isin(owner, np.flatnonzero(draws))
    owner, use = owner[kept], use[kept]
    unit = claims.unit[use] * (owner < len(source))[:, None]
    setup = claims.setup[use] * ~np.isin(owner, np.flatnonzero(split))[:, None]
    return Claims(owner, claims.resource[use], unit, setup, claims.capacity)


def _with_stores(claims: Claims, draws: np.ndarray, store: np.ndarray, given: np.ndarray) -> Claims:
    """Each item's given stock is a resource, of which the routes that draw on it take a unit."""
    ones, capacity = np.ones((len(store), given.shape[1])), np.where(given > 0, given, np.inf)
    more = np.flatnonzero(draws), len(claims.capacity) + store, ones, 0 * ones, capacity
    return Claims(*map(np.concatenate, zip(claims, more, strict=True)))


def pegged(problem: Problem, whole: Echelons, stake: float) -> Echelons | None:
    """None if no component is shared. ``stake`` is the cost that hangs on a usual lot."""
    shared, sure, bill = _shared(problem, whole), whole.sure, whole.bill
    if not shared.any() or problem.bill is None:
        return None
    count, periods, level = len(shared), problem.periods, problem.bill.level
    edges = np.flatnonzero(shared[sure.component])
    keys = sure.component[edges] * count + sure.parent[edges]
    keys = np.sort(np.append(keys, np.flatnonzero(~shared) * count))
    origin = keys // count

    def copy_for(parent: np.ndarray, component: np.ndarray) -> np.ndarray:
        return np.searchsorted(keys, component * count + parent * shared[component])

    # A copy must supply what its parent requires, and has no stock of its own.
    items = Items(*(each[origin] for each in whole.items))
    copies, parent = copy_for(sure.parent, sure.component)[edges], sure.parent[edges, None]
    due = when_due(sure.lead[edges], periods)
    items.required[copies] = sure.amount[edges, None] * whole.items.required[parent, due]
    items.strict[copies] = np.isinf(items.most_late[copies]) & whole.items.strict[parent, due]
    items.bare[copies] = 0

    # Each copy has its item's routes, and a last one to draw on any given stock.
    stocked = np.flatnonzero(shared & (whole.items.bare[:, -1] > 0))
    given, first = np.diff(whole.items.bare[stocked], axis=1, prepend=0), problem.first_route
    item, source = _inherited(whole.routes.item, origin)
    drawing = np.flatnonzero(np.isin(origin, stocked))
    order = np.argsort(np.append(item, drawing), kind="stable")
    draws = order >= len(item)
    item, source = np.append(item, drawing)[order], np.append(source, first[origin[drawing]])[order]
    routes = Routes(*(each[source] for each in whole.routes))._replace(item=item)
    store = np.searchsorted(stocked, origin[item[draws]])
    flow = whole.items.required[stocked, -1:] / periods
    waiting = problem.lead_time[first[stocked], None] + given.sum(axis=1, keepdims=True) / flow
    discount = waiting * whole.items.most_holding[stocked]
    unit_cost = problem.unit_cost[first[stocked]] - discount
    routes.unit_cost[draws] = np.where(given > 0, unit_cost, np.inf)[store]
    routes.lead[draws] = 0
    split, joined = shared[origin[item]], np.flatnonzero(shared[whole.routes.item])
    family = len(whole.family_cost) + np.searchsorted(joined, source)
    routes.family[split] = np.where(draws, NOTHING, family)[split]
    routes.share[split] = items.required[item[split], -1] + 1e-9
    routes.charge[split] = 0

    def downwards(group: np.ndarray, parent: np.ndarray, of: Edges, rows: np.ndarray) -> Edges:
        lead = of.lead[rows] if of is sure else routes.lead[group]
        component = copy_for(of.parent, of.component)[rows]
        k = np.argsort(level[origin[parent]], kind="stable")
        return Edges(*(each[k] for each in (group, parent, component, of.amount[rows], lead)))

    takers, entries = _inherited(bill.group, source)
    parents, needs = _inherited(sure.parent, origin)
    stores, parts = _inherited(bill.group, first[stocked])
    refund = bill.amount[parts, None] * whole.items.bare[stocked[stores]]
    np.add.at(items.bare, copy_for(bill.parent, bill.component)[parts], refund)

    return replace(
        whole,
        items=items,
        routes=routes,
        family_cost=np.vstack([whole.family_cost, whole.routes.charge[joined]]),
        claims=_with_stores(_claims(whole, source, split, draws, joined), draws, store, given),
        worth=np.append(whole.worth, 3 * (stake / flow + discount).mean(axis=1)),
        bill=downwards(takers, item[takers], bill, entries),
        sure=downwards(parents, parents, sure, needs),
        draws=np.flatnonzero(draws),
        given=given[store],
        constant=whole.constant - dot(unit_cost, given),
    )
