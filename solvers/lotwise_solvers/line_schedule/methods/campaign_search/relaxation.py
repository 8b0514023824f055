"""The bound: a Lagrangian decomposition into lines and products.

Space in the warehouse has a price too. Any prices within their limits give a true bound.
"""

import numpy as np

from lotwise_solvers.arrays import dot
from lotwise_solvers.line_schedule.methods.campaign_search.plant import Part, Plant
from lotwise_solvers.line_schedule.methods.campaign_search.subproblems import (
    OUTPUT,
    START,
    Lines,
    Products,
    solve_lines,
    solve_products,
)
from lotwise_solvers.line_schedule.spoilage import discard_cost

# Sums of floats are off by about this share of their terms.
_NOISE = 1e-13
# A product counts the lines that are set up for it up to this many.
_MOST_COUNTED = 2
# Where runs differ in size, the levels to a run double now and then, as far as the tables allow.
_STEPS_TO_REFINE, _FINEST, _CELLS_AT_FIRST, _FINE_CELLS = 300, 64, 300_000, 3_000_000
# Output adds up over the periods, so its prices move more slowly than the others.
_BY_OUTPUT = 0.4
# A period's prices may all have far to go, while each one's own slope is mostly noise.
_IN_COMMON = 4.0


def _lines_of(plant: Plant) -> Lines:
    (lines, products), periods = plant.leaving.shape, len(plant.room)
    distinct = [np.unique(leaving, return_inverse=True) for leaving in plant.leaving]
    counts = np.array([len(rows) for rows, _ in distinct])
    return Lines(
        rows=np.array([np.resize(rows, counts.max()) for rows, _ in distinct]),
        row_count=counts,
        row_of=np.array([row_of for _, row_of in distinct]),
        to_go=np.zeros((periods + 1, lines, products + 1)),
        size=np.zeros(products),
        value=np.zeros(products),
        starts=np.zeros((counts.max(), 3)),
    )


def _products_of(plant: Plant, useful: np.ndarray, resolution: int) -> Products:
    periods, usable = len(plant.room), (plant.open & plant.allowed[:, :, None]).any(axis=1)
    size = plant.size * usable[:, :, None]
    lost = np.zeros(plant.leaving.shape)
    for line, (leaving, entering) in enumerate(zip(plant.leaving, plant.entering, strict=True)):
        lost[line] = plant.time[np.unique(leaving)[:, None] + entering].max(axis=0)
    lines = size.any(axis=0).sum(axis=0)
    largest = np.where(lines, size.max(axis=(0, 1)), 1.0)
    smallest = np.minimum(np.where(size > 0, size - size * lost, np.inf).min(axis=(0, 1)), largest)
    dated, limit = np.isfinite(useful), np.nan_to_num(useful, posinf=0.0)
    exact = (smallest == largest) & ~dated.any(axis=1)
    counted = max(min(lines.max(), _MOST_COUNTED), 1)
    runs = np.clip(np.maximum(plant.need, limit).max(axis=1) / largest, 0, lines * periods)
    runs += 1 + dated.any(axis=1)
    longest = np.where(exact, 1, resolution)
    counts = np.ceil(runs * longest).astype(np.int64) + 1
    step, first = largest / longest, np.append(0, np.cumsum(counts))
    owner = np.repeat(np.arange(len(counts)), counts)
    level = np.arange(first[-1]) - first[owner]
    high = level * step[owner]
    high[first[1:] - 1] = np.inf
    setups = plant.initial_setup[plant.initial_setup >= 0]
    level_of_limit = np.ceil(np.minimum(limit / step[:, None], counts[:, None])).astype(np.int64)
    earlier = np.column_stack([np.zeros(len(limit)), limit[:, :-1]])
    return Products(
        first_level=first,
        step=step,
        low=np.maximum(level - ~exact[owner], 0) * step[owner],
        high=high,
        shortest=np.where(exact, 1, smallest / step * (1 - 1e-12)).astype(np.int64),
        longest=longest,
        lines=lines,
        set_up=np.bincount(setups, minlength=len(counts)),
        useful=limit,
        useful_level=np.where(dated, level_of_limit, counts[:, None]),
        most_discarded=np.maximum(earlier - limit + (lines * largest)[:, None], 0),
        to_go=np.zeros((periods + 1, counted + 1, first[-1])),
        scratch=np.zeros((4, counts.max() + resolution)),
    )


class Relaxation:
    """The multipliers are one vector: those of `subproblems`, and then space by period."""

    def __init__(self, part: Part, most_cells: float) -> None:
        self._part, self._most_cells = part, most_cells
        plant, choices = part.plant, part.choices
        # Waste that no plan avoids is one more need.
        doomed = choices.spoilage.scrapped(np.zeros(plant.need.shape))
        room = plant.room + choices.at_release(doomed) * (plant.overflow_cost > 0)
        self.plant = plant = plant._replace(need=plant.need + doomed, room=room)
        self.sunk_cost = choices.sunk_cost + float(plant.waste_cost @ doomed[:, -1])
        self._useful = choices.spoilage.most_useful()
        self._discard_cost = np.ascontiguousarray(discard_cost(choices.problem))
        self._resolution = 2
        self.lines = _lines_of(plant)
        self.products = _products_of(plant, self._useful, self._resolution)
        self._refine(min(most_cells, max(_CELLS_AT_FIRST, 100 * plant.need.size)), 8)
        self.fits = self.products.to_go.size + self.lines.to_go.size <= most_cells
        count, periods = plant.need.shape
        self._shape = 4, periods, count
        self._release = np.minimum(np.arange(periods) + plant.incubation[:, None], periods)

        # Output and space are traded by the run, so that all multipliers are on one scale.
        run, (lower, upper) = (
            self.products.step * self.products.longest,
            np.zeros((2, *self._shape)),
        )
        lower[OUTPUT], upper[OUTPUT] = -plant.holding_cost.T, plant.backlog_cost.T
        upper[:OUTPUT], scale = np.inf, np.ones(self._shape)
        # Where all runs are of one size, their count already says what the output is.
        scale[OUTPUT] = _BY_OUTPUT / run * ((self.products.longest > 1) | (not plant.allow_idle))
        space = _BY_OUTPUT / (float(plant.space @ run) / count**0.5 or 1.0)
        self._lower = np.append(lower, np.zeros(periods))
        self._upper = np.append(upper, plant.overflow_cost)
        self._scale = np.append(scale, np.full(periods, space))
        self._point, self._mean, self._square = np.zeros((3, len(self._scale)))
        self._point[:-periods].reshape(self._shape)[START] = np.median(plant.cost)
        self._best = self._point
        self.bound, self.steps = -np.inf, 0

    def _refine(self, most_cells: float, finest: int) -> None:
        while self._resolution < finest and 2 * self.products.to_go.size <= most_cells:
            self._resolution *= 2
            self.products = _products_of(self.plant, self._useful, self._resolution)

    @property
    def work(self) -> float:
        """Roughly the microseconds of a step."""
        cells = self.plant.need.size
        changes = cells * float((self.lines.row_count + 4).sum())
        return 40 + (1.5 * self.products.to_go.size + changes + 70 * cells) / 1000

    def _evaluate(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        """The bound at these multipliers and a subgradient. The tables are then for them too."""
        plant, periods, slope = self.plant, self._shape[1], np.zeros(len(point))
        self.prices, space = point[:-periods].reshape(self._shape), point[-periods:]
        traded, output = slope[:-periods].reshape(self._shape), np.empty(self._shape[1:])
        worth, backlog_cost, priced = self.prices[OUTPUT], plant.backlog_cost, space.any()
        if priced:
            worth = worth - space[:, None] * plant.space
            backlog_cost = backlog_cost + plant.space[:, None] * np.append(space, 0)[self._release]
        # By period: what a unit made earns, and what the bound owes to room from then on.
        self.unit = np.zeros((periods + 1, len(plant.need)))
        np.cumsum(worth[::-1], axis=0, out=self.unit[-2::-1])
        self.space_price = space
        sold = solve_lines(plant, self.lines, self.prices, self.unit, traded)
        discarding = self._discard_cost + self.unit[:-1].T
        paid = solve_products(
            plant, self.products, self.prices, backlog_cost, discarding, traded, output
        )
        np.cumsum(traded[OUTPUT], axis=0, out=traded[OUTPUT])
        if self._part.choices.overflow_matters:
            owed = plant.space[:, None] * np.maximum(plant.need - output.T, 0)
            slope[-periods:] = np.bincount(self._release.ravel(), owed.ravel(), periods)[:periods]
            slope[-periods:] -= traded[OUTPUT] @ plant.space + plant.room
        traded[OUTPUT] += output
        terms = self.sunk_cost, sold, paid, -float(space @ plant.room)
        self.noise = _NOISE * (sum(map(abs, terms)) + dot(np.abs(worth.T), np.abs(plant.need)))
        return sum(terms) - self.noise, slope * self._scale

    def tabulate(self) -> None:
        """Fill the tables of costs to go at the best multipliers."""
        self._evaluate(self._best)

    def improve(self) -> None:
        """One step of Adam: each multiplier follows its mean slope, in units of its usual one."""
        if self.steps and self.steps % _STEPS_TO_REFINE == 0:
            self._refine(min(self._most_cells, _FINE_CELLS), min(2 * self._resolution, _FINEST))
        bound, slope = self._evaluate(self._point)
        if bound > self.bound:
            self.bound, self._best = bound, self._point
        self.steps += 1
        traded = slope[: -self._shape[1]].reshape(self._shape)[:OUTPUT]
        traded += _IN_COMMON * traded.mean(axis=2, keepdims=True)
        self._mean += 0.1 * (slope - self._mean)
        self._square += max(0.01, 1 / self.steps) * (slope * slope - self._square)
        # In an overloaded plant, prices must climb to the scale of the backlog.
        part = self._part
        stride = max(part.stake, 0.1 * part.cost / part.plant.pinned.size) / (1 + self.steps / 30)
        point = self._point + stride * self._scale * self._mean / (np.sqrt(self._square) + 0.1)
        self._point = np.minimum(np.maximum(point, self._lower, out=point), self._upper, out=point)
