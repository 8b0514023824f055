"""Simulated annealing on an augmented Lagrangian: the limits are soft, and harden as it cools."""

from typing import NamedTuple

import numpy as np

from lotwise_solvers.jit import Record, cached_kernel, inlined
from lotwise_solvers.lot_sizing.methods.campaign_search.chains import next_transfer
from lotwise_solvers.lot_sizing.methods.campaign_search.edits import (
    close_move,
    cost_of_move,
    transfer,
)
from lotwise_solvers.lot_sizing.methods.campaign_search.layout import MOST_STEPS, Layout
from lotwise_solvers.lot_sizing.methods.campaign_search.moves import first_transfer
from lotwise_solvers.lot_sizing.methods.decomposition.random_numbers import (
    metropolis_threshold,
    random_below,
    uniform,
)

# The odds of a move for any item, and of another one for the same lot.
_ANY_ITEM, _SAME_LOT = 0.04, 0.7


class Cooling(NamedTuple):
    temperature: float
    stake: float
    # The quadratic penalty, in stakes for a usual lot of overload.
    stiffness: float
    # How fast prices follow the overload.
    step: float
    # The linear penalty, as a multiple of a row's price and worth.
    hardness: float
    # What each round multiplies that by, where a limit is broken.
    growth: float


@inlined
def _pick(plan: Layout, state: Record, focus: np.ndarray) -> int:
    """A lot that may move, or 0."""
    if uniform(state) < _ANY_ITEM:
        return 0
    for _ in range(6):
        if len(focus):
            k = focus[random_below(state, len(focus))]
        else:
            k = state.first_lot + random_below(state, state.stop_lot - state.first_lot)
        if plan.lots[k].alive and not plan.lots[k].frozen:
            return k
    return 0


@inlined
def _try_move(plan: Layout, state: Record, k: int, temperature: float) -> None:
    if not first_transfer(plan, state, k):
        return
    sound = True
    for step in range(MOST_STEPS):
        sound = transfer(plan, state, temperature * 2)
        if not sound or not next_transfer(plan, state, step):
            break
    keep = False
    if sound and state.faults <= 0:
        cost = cost_of_move(plan, state)
        keep = cost < (1e200 if state.faults else 0.0) or (
            cost < 20 * temperature and cost < metropolis_threshold(state, temperature)
        )
    close_move(plan, state, keep)


@inlined
def _reprice(plan: Layout, cooling: Cooling) -> None:
    _, stake, stiffness, step, hardness, growth = cooling
    for k in range(len(plan.rows)):
        row = plan.rows[k]
        over, worth = row.load - row.capacity, stake / row.grain
        row.stiffness = stiffness * worth / row.grain
        price = row.price + step * min(row.stiffness * over, row.price + worth)
        row.price = min(max(price, 0.0), row.overflow_cost if row.soft else 1e9 * worth)
        if over > 1e-9 + 1e-13 * row.capacity:
            row.weight = min(row.weight * growth, 1e9)
        row.fine = hardness * row.weight * (worth + row.price)
    periods = plan.states[0].periods
    for number in range(len(plan.items)):
        item = plan.items[number]
        least = item.least_fine * stiffness * max(hardness, 1.0)
        for k in range(number * periods, (number + 1) * periods if least else 0):
            stock = plan.stock[k]
            broken = max(stock.floor - stock.net, stock.net - stock.ceiling) > item.tolerance
            factor = growth * (1.03 + 0.2 * min(hardness, 1.0)) if broken else 0.998
            stock.fine = min(max(stock.fine * factor, least), 1e9 * least)


@cached_kernel
def anneal(plan: Layout, focus: np.ndarray, rounds: int, moves: int, cooling: Cooling) -> None:
    """Make rounds of so many moves, each after new prices. Any ``focus`` has the lots to move."""
    state = plan.states[0]
    for _ in range(rounds):
        _reprice(plan, cooling)
        k = 0
        for _ in range(moves):
            # Staying with a lot for a few moves keeps its data in the cache.
            if not (k and plan.lots[k].alive and uniform(state) < _SAME_LOT):
                k = _pick(plan, state, focus)
            _try_move(plan, state, k, cooling.temperature)


@cached_kernel
def list_lots(plan: Layout, order: np.ndarray) -> int:
    """Write the lots' numbers in running order, and return their count."""
    state, count = plan.states[0], 0
    for first in range(state.first_lot):
        k = plan.lots[first].after
        while k >= state.first_lot:
            order[count], count, k = k, count + 1, plan.lots[k].after
    return count
