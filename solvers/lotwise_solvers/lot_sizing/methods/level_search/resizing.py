"""Nearly the best quantities for a draft's setups, where a simplex method would take too long.

The sizes only come close to keeping the rules, and they ignore least lots, multiples and the
warehouse. List scheduling makes a plan of them.

The program's table has a column for each item's stock; for each perishable item's stock that is
past its date; for each resource; and for each route that has a largest lot.
"""

import numpy as np

from lotwise_solvers.changeovers import NOTHING
from lotwise_solvers.lot_sizing.methods.level_search import primal_dual
from lotwise_solvers.lot_sizing.methods.level_search.annealer import Annealer
from lotwise_solvers.lot_sizing.methods.level_search.plant import (
    CEILING,
    FAR,
    FLOOR,
    GROSS,
    HOLDING,
    MISSING,
    NET,
    OVERDUE,
    OWING,
    SAFETY,
)
from lotwise_solvers.lot_sizing.problem import Plan, ranges

# A price's step, in its own usual size for a usual period's flow or time that is lacking.
_STOCK_STEP, _COMPONENT_STEP, _TIME_STEP = 3.0, 5.0, 4.0
# What may not be late keeps this share of a period's flow in hand, against the method's error.
_MARGIN = 0.1


class Resizing:
    """Prices are kept from one draft to the next, which is then quick to solve."""

    def __init__(self, annealer: Annealer, time: np.ndarray) -> None:
        """``time`` has a first price for each resource and period."""
        self._annealer, problem = annealer, annealer.problem
        self._flow = problem.turnover[:, 0] / problem.periods + 1e-9
        multiple = np.maximum.reduceat(problem.lot_multiple.max(axis=1), problem.first_route[:-1])
        self.margin = _MARGIN * self._flow + multiple
        self.has_deadlines = bool(((problem.min_net >= 0) & (problem.demand > 0)).any())
        self._dated = np.flatnonzero(problem.perishable)
        self._capped = np.flatnonzero(np.isfinite(problem.max_lot).any(axis=1))
        # The item of each column of stock.
        self._stocks = np.append(np.arange(len(self._flow)), self._dated)
        first = len(self._stocks)
        self._resources = slice(first, first + len(time))
        self.prices = np.zeros((problem.periods, self._resources.stop + len(self._capped)))
        self.prices[:, self._resources] = time.T

    @property
    def time(self) -> np.ndarray:
        return self.prices[:, self._resources].T

    @property
    def work(self) -> int:
        """The numbers that a step goes through."""
        return self.prices.size + len(self._place)

    def load(self, draft: Plan, surcharge: np.ndarray | float = 0.0) -> None:
        """Its free lots may change in size, and a unit of each costs so much more."""
        self._annealer.load(draft, rules=False)
        problem, plant = self._annealer.problem, self._annealer.plant
        free = plant.cell["lot"] * plant.cell["free"]
        self._cells = self._route, self._period = np.nonzero(free)
        self._lot, self._place, amount = self._entries()
        made, used = self._effect(amount * free[self._cells][self._lot])
        slot, capped = plant.slot[: len(self.time)], plant.cell[self._capped]
        spare = np.vstack([slot["capacity"] - slot["load"], capped["most"] - capped["lot"]])
        steps, curve = self._steps(used), self._curve(made.T)
        self._program = primal_dual.Program(
            first_lot=np.searchsorted(self._route, np.arange(len(free) + 1)),
            first_entry=np.searchsorted(self._lot, np.arange(len(self._route) + 1)).astype("u4"),
            rate=(problem.unit_cost + surcharge)[self._cells],
            inertia=self._inertia(np.abs(amount), steps),
            so_far=np.cumsum(free, axis=1)[self._cells],
            least=self._least(-curve[:, primal_dual.BARE, : len(self._flow)].T),
            place=self._place.astype("u4"),
            amount=amount,
            curve=curve,
            room=np.ascontiguousarray(spare.T + used),
            price=self.prices,
            step=steps,
            table=np.zeros(self.prices.shape),
            slope=np.zeros(len(self._route)),
            pool=np.zeros((4, problem.periods)),
        )

    def _entries(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Lot by lot, the places of what a unit makes, takes and uses, with the amounts."""
        problem, plant, route = self._annealer.problem, self._annealer.plant, self._route
        lots, period, item = np.arange(len(route)), self._period, problem.route_item[route]
        first_part = np.append(plant.route["part"], plant.route["parts_end"][-1])
        (taker, part), (user, use) = (
            (np.repeat(lots, np.diff(first)[route]), ranges(first, route))
            for first in (first_part, problem.first_use)
        )
        dated, capped = np.full(len(self._flow), NOTHING), np.full(len(plant.route), NOTHING)
        dated[self._dated] = len(dated) + np.arange(len(self._dated))
        capped[self._capped] = self._resources.stop + np.arange(len(self._capped))
        arrival, ones = period + problem.lead_time[route], np.ones(len(route))
        component, taken = plant.link["other"][part], -plant.link["amount"][part]
        resource = self._resources.start + problem.use_resource[use]
        blocks = (
            (lots, arrival, item, ones),
            (lots, arrival + plant.item["life"][item] - 1, dated[item], ones),
            (taker, period[taker], component, taken),
            (taker, period[taker], dated[component], taken),
            (user, period[user], resource, problem.unit_time[use, period[user]]),
            (lots, period, capped[route], ones),
        )
        lot, when, column, amount = map(np.concatenate, zip(*blocks, strict=True))
        kept = np.flatnonzero((column != NOTHING) & (when < problem.periods))
        kept = kept[np.argsort(lot[kept], kind="stable")]
        return lot[kept], when[kept] * self.prices.shape[1] + column[kept], amount[kept]

    def _effect(self, by_entry: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """By period, on the columns of stock and on the others."""
        table = np.bincount(self._place, by_entry, self.prices.size).reshape(self.prices.shape)
        return np.cumsum(table[:, : len(self._stocks)], axis=0), table[:, len(self._stocks) :]

    def _curve(self, made: np.ndarray) -> np.ndarray:
        """Stock that no free lot made is scrapped as in the draft, and no other may be."""
        problem, plant = self._annealer.problem, self._annealer.plant
        series, weight = plant.series, plant.item["weight"][:, None]
        net, overdue = series[:, NET].copy(), series[self._dated, OVERDUE]
        if problem.shelf is not None:
            given = problem.arrivals(problem.fixed_plan) + problem.receipts
            flows = problem.initial_inventory, given, problem.outflow(plant.cell["lot"])
            scrapped = problem.shelf.scrapped(*flows)[self._dated]
            net[self._dated], overdue = series[self._dated, GROSS] - scrapped, overdue - scrapped
        firm = series[:, FLOOR] >= 0
        margin = self.margin[:, None] * (np.cumsum(problem.demand, axis=1) > 0)
        floor = (series[:, FLOOR] + margin) * firm
        safe = np.maximum(series[:, SAFETY] - floor, 0)
        low = series[:, HOLDING] - series[:, MISSING] * (safe > 0)
        short = np.where(firm | problem.is_component[:, None], weight, series[:, OWING])
        full = np.maximum(series[:, CEILING] - floor, safe)
        stock = net - floor, safe, full, np.minimum(-short, low), low, series[:, HOLDING]
        dates = np.broadcast_arrays(overdue, 0.0, FAR, 0.0, 0.0, weight[self._dated])
        curve = np.concatenate([stock, dates], axis=1)
        curve[primal_dual.BARE] -= made
        return np.ascontiguousarray(curve.transpose(2, 0, 1))

    def _least(self, lacking: np.ndarray) -> np.ndarray:
        """By lot, the output so far that is needed for what may not be late, down the bill.

        Prices would take long to rise that far, and meanwhile such a lot would be closed.
        """
        problem, route = self._annealer.problem, self._route
        level = self._annealer.plant.item["level"]
        item, least = problem.route_item[route], np.zeros(len(route))
        firm = problem.min_net >= 0
        if not (firm & (lacking > 0)).any():
            return least
        lacking = np.where(firm | problem.is_component[:, None], lacking, 0.0)
        following = np.where(
            np.diff(route, append=NOTHING), problem.periods, np.roll(self._period, -1)
        )
        until = np.minimum(following + problem.lead_time[route], problem.periods) - 1
        alone = np.diff(problem.first_route)[item] == 1
        for depth in range(level.max() + 1):
            lots = np.flatnonzero(alone & (level[item] == depth))
            needed = np.maximum.accumulate(np.maximum(lacking, 0), axis=1)
            least[lots] = needed[item[lots], until[lots]]
            if problem.bill is not None:
                so_far = problem.blank_plan()
                so_far[route[lots], self._period[lots]] = least[lots]
                lacking = lacking + problem.bill.taken(np.maximum.accumulate(so_far, axis=1))
        return least

    def _steps(self, used: np.ndarray) -> np.ndarray:
        annealer, problem, flow = self._annealer, self._annealer.problem, self._flow
        usual = np.split(
            np.abs(self.prices).mean(axis=0), [len(self._stocks), self._resources.stop]
        )
        holding = problem.holding_cost.mean(axis=1) + 0.01 * annealer.stake / flow
        step = np.where(problem.is_component, _COMPONENT_STEP, _STOCK_STEP) / flow
        # Steps in proportion to the prices of stock would make those swing ever wider.
        stock = (step * np.sqrt(holding))[self._stocks] * np.sqrt(holding[self._stocks] + usual[0])
        busy = np.maximum(used.max(axis=0)[: len(self.time)], 1e-9)
        time = _TIME_STEP * (annealer.worth[: len(busy)] + usual[1]) / busy
        capped = problem.route_item[self._capped]
        return np.concatenate([stock, time, (holding[capped] + usual[2]) / flow[capped]])

    def _inertia(self, amount: np.ndarray, steps: np.ndarray) -> np.ndarray:
        """The diagonal scaling of Pock and Chambolle, with each route's flow as its unit."""
        problem, route, items = self._annealer.problem, self._route, len(self._flow)
        unit = self._flow[problem.route_item]
        of_stock = self._place % len(steps) < len(self._stocks)
        crowd = np.bincount(problem.route_item, unit, items)
        if bill := problem.bill:
            crowd += np.bincount(bill.component, bill.amount * unit[bill.route], items)
        # A route's output so far bears on stock until its next lot, and on the time of both lots.
        stock = np.arange(problem.periods, 0, -1)[:, None] * crowd[self._stocks]
        time = 2 * self._effect(amount * unit[route][self._lot])[1]
        pull = amount * (steps * np.hstack([stock, time])).ravel()[self._place]
        own = np.bincount(self._lot, pull, len(route))
        shared = np.bincount(self._lot, np.where(of_stock, -pull, pull), len(route))
        return (own + np.append(shared[1:] * (route[1:] == route[:-1]), 0.0)) / unit[route]

    def iterate(self, steps: int) -> None:
        primal_dual.iterate(self._program, self._program.table.ravel(), steps)

    def lots(self) -> Plan:
        problem = self._annealer.problem
        so_far = problem.blank_plan()
        so_far[self._cells] = self._program.so_far
        lots = np.diff(np.maximum.accumulate(so_far, axis=1), axis=1, prepend=0)
        return problem.fixed_plan + lots * (lots > 1e-6)
