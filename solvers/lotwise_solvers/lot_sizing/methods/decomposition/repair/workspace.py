"""What the kernels of this package work on."""

from typing import NamedTuple

import numpy as np

from lotwise_solvers.jit import record
from lotwise_solvers.lot_sizing.methods.decomposition.plant import Magnitudes, Plant
from lotwise_solvers.lot_sizing.methods.decomposition.pricing import Tables

MOST_STEPS_A_PERIOD = 6
_MOST_CHOICES = 20_000_000

# A lot's cost is convex and piecewise linear: it fits, overloads by at most a margin, or by more.
PIECES = 3
# A lot that could be made, by the item's route and the period of arrival.
OFFER = record(
    least="f8",
    # By piece: the largest size, and the line that the cost follows up to there.
    most=("f8", PIECES),
    setup=("f8", PIECES),
    unit=("f8", PIECES),
    # Where level 0 of this offer would be in `choices`, if it was `weighed` at all.
    offset="i8",
    weighed="?",
)
PERIOD = record(
    # The highest total worth having by now.
    highest="f8",
    # The least that a unit can cost if it is made later or never, owing included.
    unit_later="f8",
)
SOURCE = record(value="f8", level="u8")
# The state of the random numbers, and how often the recursion has run.
TALLY = record(seed="u8", solved="i8")


class Placement(NamedTuple):
    """A plan, of which only the `placed` items count in `load`. The others' lots are a guide."""

    lots: np.ndarray
    placed: np.ndarray
    load: np.ndarray
    # By resource and period: the price of time, what overload costs on top of that, and what it
    # costs on top of both beyond a margin. That last spreads overload thin, as a square would.
    prices: np.ndarray
    penalty: np.ndarray
    margin: np.ndarray
    steep_penalty: np.ndarray
    # By resource: any overload is fined as if it were this much more.
    grain: np.ndarray
    # By item: whether its stock keeps its limits.
    sound: np.ndarray


class Workspace(NamedTuple):
    # Each item's kinks, as in `pricing`, and the size of its usual lot.
    first_kink: np.ndarray
    kinks: np.ndarray
    usual_lot: np.ndarray
    # The rest is room for one item at a time.
    offers: np.ndarray
    periods: np.ndarray
    levels: np.ndarray
    own_levels: np.ndarray
    cost: np.ndarray
    cost_before: np.ndarray
    queue: np.ndarray
    choices: np.ndarray
    # Two plans of the item, by route and period of making.
    trials: np.ndarray
    tally: np.ndarray


def workspace(plant: Plant, usual: Magnitudes, tables: Tables, seed: int) -> Workspace:
    routes, periods = tables.offers.shape
    own = 3 * routes * periods
    levels = len(tables.cost) + MOST_STEPS_A_PERIOD * periods + own + 2
    tally = np.zeros(1, TALLY)
    tally["seed"] = seed
    return Workspace(
        first_kink=tables.first_level,
        kinks=tables.levels,
        usual_lot=usual.lot[plant.first_route[:-1]],
        offers=np.zeros((routes, periods), OFFER),
        periods=np.zeros(periods, PERIOD),
        levels=np.zeros(levels),
        own_levels=np.zeros(own),
        cost=np.zeros(levels),
        cost_before=np.zeros(levels),
        queue=np.zeros(levels, SOURCE),
        choices=np.empty(min(levels * routes * periods, _MOST_CHOICES), np.int32),
        trials=np.zeros((2, routes, periods)),
        tally=tally,
    )
