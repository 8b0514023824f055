"""A problem in echelon terms, which the bound relaxes.

An item must supply its *requirement*: its own and what its parents' requirements take. Lot rules,
stock limits and the sizes of fixed lots are dropped.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lotwise_solvers import stock
from lotwise_solvers.arrays import dot
from lotwise_solvers.changeovers import NOTHING
from lotwise_solvers.lot_sizing.methods.level_search.plant import Claims, claims_of, entry_costs
from lotwise_solvers.lot_sizing.methods.level_search.pricing import carries_of
from lotwise_solvers.lot_sizing.presolve import limits
from lotwise_solvers.lot_sizing.presolve.explosion import sure_needs
from lotwise_solvers.lot_sizing.problem import Problem


class Edges(NamedTuple):
    """From the top level down. Edges of one `group` share a parent and a lead time."""

    group: np.ndarray
    parent: np.ndarray
    component: np.ndarray
    amount: np.ndarray
    lead: np.ndarray


class Items(NamedTuple):
    # The problem's item that each stands for.
    origin: np.ndarray
    is_component: np.ndarray
    # As in `Prices`.
    reach: np.ndarray
    carries: np.ndarray
    strict: np.ndarray
    # Net stock if nothing is made or taken, the stock that is wanted, and the requirement so far.
    bare: np.ndarray
    level: np.ndarray
    required: np.ndarray
    # The highest rates, on stock and on being behind, that stay below the true cost.
    most_holding: np.ndarray
    most_late: np.ndarray


class Routes(NamedTuple):
    item: np.ndarray
    lead: np.ndarray
    line: np.ndarray
    # The least time and cost of changing over to it.
    entry: np.ndarray
    family: np.ndarray
    # Its first share of the family's setup, in any unit.
    share: np.ndarray
    # Infinite in a cell that is closed.
    unit_cost: np.ndarray
    charge: np.ndarray
    # The cells whose charge is paid for sure.
    sunk: np.ndarray


@dataclass(frozen=True, kw_only=True, eq=False)
class Echelons:
    items: Items
    routes: Routes
    family_cost: np.ndarray
    claims: Claims
    # A rough price of each resource's time.
    worth: np.ndarray
    # What each route takes, and what an item takes by whichever route.
    bill: Edges
    sure: Edges
    # The lines that have no initial setup.
    fresh: list[int]
    # Routes that may have a negative rate, and the most that they can make in each period.
    draws: np.ndarray
    given: np.ndarray
    constant: float


def when_due(lead: np.ndarray | int, periods: int) -> np.ndarray:
    return np.minimum(np.arange(periods) + np.asarray(lead)[..., None], periods - 1)


def _required(gross: np.ndarray) -> np.ndarray:
    return stock.on_hand(np.minimum.accumulate(gross[..., ::-1], axis=-1)[..., ::-1])


def _edges(problem: Problem) -> tuple[Edges, Edges]:
    parent, *rest = sure_needs(problem)
    sure = Edges(parent, parent, *rest)
    if (bill := problem.bill) is None:
        return sure, sure
    k = np.argsort(bill.level[bill.parent], kind="stable")
    edges = bill.route, bill.parent, bill.component, bill.amount, problem.lead_time[bill.route]
    return Edges(*(each[k] for each in edges)), sure


def _passed_up(sure: Edges, rate: np.ndarray) -> np.ndarray:
    """What a rate on each component's idle stock comes to for a unit that a parent is behind."""
    passed = np.zeros(rate.shape)
    for _, parent, component, amount, lead in zip(*(each[::-1] for each in sure), strict=True):
        below = amount * (rate[component] + passed[component])
        np.add.at(passed[parent], when_due(lead, rate.shape[1]), below)
    return passed


def _items(problem: Problem, bill: Edges, sure: Edges) -> tuple[Items, float]:
    """Also returns what the cost of stock has beyond that of these items.

    Leaving out the lots that are scrapped, with all that went into them, makes a plan cheaper. So
    waste is ignored, and with it the safety stocks that it may be needed for. Stock that no lot
    made cannot be left out, and its waste is `known` only for an item without parents. Otherwise
    let it replace the item's first lots. That adds holding only while some of it is left, which is
    until the requirement has used it up, or longer by as much as the parents are behind. That
    holding is taken off. Where receipts come later than lots could, none is charged at all.
    """
    leaky, periods = problem.perishable.copy(), problem.periods
    for parent, component in zip(bill.parent, bill.component, strict=True):
        leaky[component] |= leaky[parent]
    lead = np.minimum.reduceat(problem.lead_time, problem.first_route[:-1])[:, None]
    early = ~(problem.receipts * (np.arange(periods) > lead)).any(axis=1)
    known = problem.perishable & early & ~problem.is_component
    doubtful = leaky & ~known & ((problem.initial_inventory > 0) | problem.receipts.any(axis=1))
    waste = problem.waste(problem.blank_plan()) * known[:, None]
    bare = problem.bare_net - np.cumsum(waste, axis=1)

    hard = problem.min_net > 0
    soft = (problem.safety_stock_cost > problem.holding_cost) & (problem.safety_stock > 0)
    soft &= ~leaky[:, None] & ~hard
    level = np.where(
        hard, stock.on_hand(problem.min_net) * ~leaky[:, None], problem.safety_stock * soft
    )
    for uncharged in (doubtful & ~early, doubtful):
        rate = problem.holding_cost * ~uncharged[:, None]
        idle = rate * doubtful[:, None]
        late = np.where(problem.min_net < 0, problem.owing_cost + rate, np.inf)
        late = np.where(soft, np.minimum(late, problem.safety_stock_cost), late)
        late -= _passed_up(sure, idle) if idle.any() else 0
        if (late >= rate * problem.is_component[:, None]).all():
            break

    gross, strict = level - bare, np.isinf(late)
    for _, parent, component, amount, wait in zip(*sure, strict=True):
        due = when_due(wait, periods)
        gross[component] += amount * _required(gross[parent])[due]
        strict[component] &= strict[parent, due]
    items = Items(
        origin=np.arange(len(bare)),
        is_component=problem.is_component,
        reach=np.where(known, problem.shelf_life, periods).astype(np.int64),
        carries=carries_of(problem),
        strict=strict,
        bare=bare,
        level=level,
        required=_required(gross),
        most_holding=rate,
        most_late=late,
    )
    return items, float(problem.waste_cost @ waste.sum(axis=1)) - dot(idle, stock.on_hand(-gross))


def echelons_of(problem: Problem, worth: np.ndarray) -> Echelons:
    bill, sure = _edges(problem)
    (items, constant), claims = _items(problem, bill, sure), claims_of(problem)
    lines, families, none = (
        problem.lines,
        problem.families,
        np.full(len(problem.route_ids), NOTHING),
    )
    routes = Routes(
        item=problem.route_item,
        lead=np.minimum(problem.lead_time, problem.periods).astype(np.int64),
        line=lines.of_route if lines else none,
        entry=entry_costs(problem, np.nanmin).T,
        # A start on a line may make nothing, so such routes bear no share.
        family=np.where(problem.sequenced[:, 0], none, families.of_route if families else none),
        share=np.ones(len(none)),
        unit_cost=np.where(limits.lot_range(problem).most > 0, problem.unit_cost, np.inf),
        charge=np.where(problem.sequenced, problem.setup_cost, problem.fixed_charge),
        # On a line a fixed lot need not start.
        sunk=(problem.fixed > 0) & ~problem.sequenced,
    )
    return Echelons(
        items=items,
        routes=routes,
        family_cost=families.setup_cost if families else np.zeros((0, problem.periods)),
        claims=claims,
        worth=worth[: len(claims.capacity)],
        bill=bill,
        sure=sure,
        fresh=[k for k in lines.used if lines.initial_leaving[k] == NOTHING] if lines else [],
        draws=np.zeros(0, np.int64),
        given=np.zeros((0, problem.periods)),
        constant=constant + float(problem.opening_cost.sum()),
    )
