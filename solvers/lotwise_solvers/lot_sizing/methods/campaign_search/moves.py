"""The first transfer of a move. `chains` says how it goes on."""

from lotwise_solvers.changeovers import NOTHING
from lotwise_solvers.jit import Record, inlined
from lotwise_solvers.lot_sizing.methods.campaign_search.chains import (
    CHAIN,
    FOLLOW,
    REBALANCE,
    SWAP,
    aim,
)
from lotwise_solvers.lot_sizing.methods.campaign_search.edits import APART, JOIN, marker
from lotwise_solvers.lot_sizing.methods.campaign_search.layout import Layout
from lotwise_solvers.lot_sizing.methods.campaign_search.nearby import (
    any_lot,
    choose_amount,
    neighbour,
    period_near,
    some_neighbour,
)
from lotwise_solvers.lot_sizing.methods.decomposition.random_numbers import random_below, uniform

# The odds, summed up, of the first three kinds of move. The rest are swaps.
_TRADE, _SHIFT, _RELOCATE = 0.22, 0.72, 0.82


@inlined
def _insert(plan: Layout, state: Record) -> int:
    """A lot of any item anywhere, from nothing or from another of its lots. Returns the item."""
    number, t = random_below(state, len(plan.items)), random_below(state, state.periods)
    item, step = plan.items[number], 2 * random_below(state, 2) - 1
    source = neighbour(plan, state, item, t, step, 0) if uniform(state) < 0.6 else 0
    aim(state, source, item.first_route + random_below(state, item.routes), t, 0.0, JOIN)
    return number


@inlined
def _trade(plan: Layout, state: Record, k: int) -> None:
    """The lot gives to another of its item. If there is none, it just shrinks or grows."""
    lot, other = plan.lots[k], some_neighbour(plan, state, k)
    if other:
        aim(state, k, plan.lots[other].route, plan.lots[other].period, 0.0, JOIN)
    elif uniform(state) < 0.5:
        aim(state, k, NOTHING, 0, 0.0, JOIN)
    else:
        aim(state, 0, lot.route, lot.period, 0.0, JOIN)


@inlined
def _relocate(plan: Layout, state: Record, k: int) -> None:
    """The lot goes elsewhere on its line, and perhaps its neighbours follow."""
    lot, place = plan.lots[k], APART
    t = lot.period if uniform(state) < 0.5 else period_near(state, lot.period, 1)
    if uniform(state) < 0.5:
        line = plan.routes[lot.route].line
        place = any_lot(plan, state, line * state.periods + t, k)
        place = place if place and uniform(state) < 0.7 else marker(state, line, t)
        if uniform(state) < 0.7:
            state.sequel, state.partner = FOLLOW, lot.after if uniform(state) < 0.6 else lot.before
    aim(state, k, lot.route, t, lot.quantity, place)


@inlined
def _swap(plan: Layout, state: Record, k: int, route: int, t: int) -> bool:
    """The lot changes places with one in a period of that route's line."""
    other = any_lot(plan, state, plan.routes[route].line * state.periods + t, k)
    aim(state, k, route, t, plan.lots[k].quantity, other if uniform(state) < 0.5 else JOIN)
    state.sequel, state.partner = SWAP, other
    return other > 0 and plan.lots[other].route != route


@inlined
def first_transfer(plan: Layout, state: Record, k: int) -> bool:
    """Aim a move at a lot, or for 0 at any item. Returns whether there is anything to try."""
    lot, draw = plan.lots[k], uniform(state)
    state.sequel, state.direction, state.origin = CHAIN, 0, NOTHING
    number = plan.routes[lot.route].item if k else _insert(plan, state)
    if k and draw < _TRADE:
        _trade(plan, state, k)
    elif k and _SHIFT <= draw < _RELOCATE:
        _relocate(plan, state, k)
        return True
    elif k:
        item, route = plan.items[number], lot.route + 0
        if uniform(state) < 0.45:
            route = item.first_route + random_below(state, item.routes)
        t = period_near(state, lot.period, item.cover)
        if draw >= _RELOCATE:
            return _swap(plan, state, k, route, t)
        if route == lot.route and t == lot.period:
            return False
        aim(state, k, route, t, 0.0, JOIN)
        state.sequel = REBALANCE if uniform(state) < 0.6 else CHAIN
    choose_amount(plan, state, number)
    return True
