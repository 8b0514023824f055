"""The whole lot-sizing model as a mixed-integer program."""

from dataclasses import replace

import numpy as np

from lotwise_solvers import highs
from lotwise_solvers.arrays import tidy
from lotwise_solvers.budget import Budget
from lotwise_solvers.lot_sizing.presolve import limits
from lotwise_solvers.lot_sizing.problem import Plan, Problem
from lotwise_solvers.lot_sizing.units import handy_units, in_units

_FIRST_SECANTS, _MOST_FIRST_CHORDS = 24, 100_000
_MOST_COVER_ENTRIES = 300_000


class Formulation:
    """Column numbers are kept in the shape of the problem's arrays, with -1 for none.

    ``setups`` (by route and period) may be 0 or 1 to fix a setup, or NaN to leave it open.
    ``cover`` is the longest stretch of periods that gets a cover inequality.
    """

    def __init__(
        self,
        problem: Problem,
        *,
        setups: np.ndarray | None = None,
        cover: int = 6,
        sizes: limits.LotRange | None = None,
    ) -> None:
        # Plans go in and out in the caller's units. Columns and rows are in these.
        self.item_unit = handy_units(problem)
        self._route_unit = unit = self.item_unit[problem.route_item]
        if sizes is not None:
            sizes = replace(sizes, least=sizes.least / unit, most=sizes.most / unit)
        self.problem = problem = in_units(problem, self.item_unit)
        self.program = highs.Program()
        self.program.offset = float(problem.opening_cost.sum())
        self._add_lots(sizes or limits.useful_range(problem), setups)
        self._add_stock()
        self._add_safety_stock()
        self._add_resources()
        self._add_squares()
        self._add_covers(cover)

    def _where(self, mask: np.ndarray, *arrays: np.ndarray | float, whole: bool) -> np.ndarray:
        """Columns with the given cost, lower and upper bound, in the cells of a mask."""
        columns = np.full(mask.shape, -1)
        chosen = (np.broadcast_to(array, mask.shape)[mask] for array in arrays)
        columns[mask] = self.program.columns(*chosen, whole=whole)
        return columns

    def _rows(
        self, mask: np.ndarray, lower: np.ndarray | float, upper: np.ndarray | float
    ) -> np.ndarray:
        rows = np.full(mask.shape, -1)
        rows[mask] = self.program.rows(
            *(np.broadcast_to(b, mask.shape)[mask] for b in (lower, upper))
        )
        return rows

    def _add_lots(self, sizes: limits.LotRange, setups: np.ndarray | None) -> None:
        problem, put = self.problem, self.program.put
        possible, certain = sizes.most > 0, sizes.forced
        if setups is not None:
            possible = possible & ((setups != 0) | certain)
            certain = certain | (setups == 1)
        # A lot with a multiple is counted in multiples.
        self.counted = possible & (problem.lot_multiple > 0) & ~sizes.forced
        self.unit = np.where(self.counted, problem.lot_multiple, 1.0)
        least = np.where(self.counted, np.rint(sizes.least / self.unit), sizes.least)
        self._most = np.where(self.counted, np.rint(sizes.most / self.unit), sizes.most)
        price = problem.unit_cost * self.unit + problem.quadratic_cost * problem.frozen_plan
        self.setup = self._where(possible, problem.setup_cost, certain, 1.0, whole=True)
        self.lot = np.maximum(
            self._where(self.counted, price, 0.0, self._most, whole=True),
            self._where(possible & ~self.counted, price, 0.0, self._most, whole=False),
        )
        below_most = self._rows(possible, -np.inf, 0.0)
        put(below_most, self.lot)
        put(below_most, self.setup, -self._most)
        above_least = self._rows(possible & (least > 0), 0.0, np.inf)
        put(above_least, self.lot)
        put(above_least, self.setup, -least)

    def _add_stock(self) -> None:
        problem, program = self.problem, self.program
        floor = problem.min_net
        self.stock = program.columns(
            problem.holding_cost, np.maximum(floor, 0), problem.max_inventory
        )
        self._most_owed = np.maximum(np.minimum(-problem.bare_net, -floor), 0)
        self.backlog = self._where(
            self._most_owed > 0, problem.owing_cost, 0.0, self._most_owed, whole=False
        )
        change = problem.demand - problem.receipts
        change[:, 0] -= problem.initial_inventory
        self.balance = program.rows(change, change)
        for columns, sign in ((self.stock, 1), (self.backlog, -1)):
            program.put(self.balance, columns, -sign)
            program.put(self.balance[:, 1:], columns[:, :-1], sign)
        program.put(limits.at_arrival(problem, self.balance), self.lot, self.unit)

    def _add_safety_stock(self) -> None:
        problem, put = self.problem, self.program.put
        level, price = problem.safety_stock, problem.safety_stock_cost
        soft = level * price > 0
        below = self._where(soft, price, 0.0, level, whole=False)
        floor = self._rows(soft, level, np.inf)
        put(floor, below)
        put(floor, self.stock)
        # Where it would pay to hold stock and owe at once, a switch forbids that.
        tempting = soft & (self.backlog >= 0) & (price > problem.holding_cost + problem.owing_cost)
        self.owing = self._where(tempting, 0.0, 0.0, 1.0, whole=True)
        all_below = self._rows(tempting, 0.0, np.inf)
        put(all_below, below)
        put(all_below, self.owing, -level)
        may_owe = self._rows(tempting, -np.inf, 0.0)
        put(may_owe, self.backlog)
        put(may_owe, self.owing, -self._most_owed)

    def _add_resources(self) -> None:
        problem, put = self.problem, self.program.put
        routes, resources = problem.use_route, problem.use_resource
        self.capacity = self._rows(np.isfinite(problem.capacity), -np.inf, problem.capacity)
        put(self.capacity[resources], self.lot[routes], problem.unit_time * self.unit[routes])
        put(self.capacity[resources], self.setup[routes], problem.setup_time)
        self.max_setups = self._rows(np.isfinite(problem.max_setups), -np.inf, problem.max_setups)
        put(self.max_setups[resources], self.setup[routes])

    def _add_squares(self) -> None:
        price = self.problem.quadratic_cost * self.unit**2
        self._square = self._where(self.counted & (price > 0), price, 0.0, np.inf, whole=False)
        # For each round of chords, the count of every lot that has a square.
        self._secants: list[np.ndarray] = []
        if squares := int((self._square >= 0).sum()):
            first = min(max(_MOST_FIRST_CHORDS // squares, 2), _FIRST_SECANTS)
            for share in np.linspace(0, 1, first):
                self._add_secants(np.floor(share * self._most))

    def _add_secants(self, counts: np.ndarray) -> bool:
        """Hold each square above the chord from its count to the next, where it is exact."""
        new = self._square >= 0
        own = counts[new]
        new[self._square >= 0] = np.all([own != earlier for earlier in self._secants], axis=0)
        self._secants.append(own)
        chords = self._rows(new, 0.0, np.inf)
        self.program.put(chords, self._square)
        self.program.put(chords, self.lot, -(2 * counts + 1))
        self.program.put(chords, self.setup, counts * (counts + 1))
        return bool(new.any())

    def refine(self, plan: Plan) -> bool:
        """Make the quadratic costs exact around a plan, and return whether anything changed."""
        counts = np.rint(plan / self._route_unit / self.unit)
        return any([self._add_secants(np.maximum(counts + step, 0)) for step in (-1, 0, 1)])  # noqa: C419

    def _add_covers(self, longest: int) -> None:
        """Demand that no setup of a stretch precedes comes from earlier stock, or is late.

        These inequalities give the relaxation nearly the strength of a facility-location model.
        """
        problem, put = self.problem, self.program.put
        lack = np.maximum(np.maximum(problem.min_net, 0) - problem.bare_net, 0)
        served = np.maximum.accumulate(lack, axis=1)
        sound = (problem.min_net >= 0).all(axis=1)
        sound |= (served - lack <= 1e-9).all(axis=1) & (problem.min_net <= 0).all(axis=1)
        spare = np.pad(problem.bare_net + served, ((0, 0), (1, 0)))
        served = np.pad(served, ((0, 0), (1, 0)))
        stock_before = np.pad(self.stock, ((0, 0), (1, 0)), constant_values=-1)
        setups, items, entries = problem.by_arrival(self.setup, -1), problem.route_item, 0
        for length in range(1, min(longest, problem.periods) + 1):
            entries += self.setup.size * (length + 1)
            if entries > _MOST_COVER_ENTRIES:
                break
            starts = problem.periods - length + 1
            end = served[:, length:]
            useful = sound[:, None] & (end - served[:, length - 1 : -1] > 1e-6)
            rows = self._rows(useful, end - served[:, :starts] + spare[:, :starts], np.inf)
            put(rows, stock_before[:, :starts])
            for k in range(length):
                stretch = slice(k, k + starts)
                put(rows, self.backlog[:, stretch])
                put(rows[items], setups[:, stretch], (end - served[:, stretch])[items])

    def start(self, plan: Plan) -> np.ndarray:
        """A plan's whole-number columns, with NaN for the rest, for HiGHS to complete."""
        plan = plan / self._route_unit
        values = np.full(self.program.column_count + 1, np.nan)
        values[self.setup] = plan > 0
        values[self.lot[self.counted]] = np.rint(plan / self.unit)[self.counted]
        values[self.owing] = self.problem.net_stock(plan) < -1e-7
        return values[:-1]

    def plan(self, values: np.ndarray) -> Plan:
        """The plan of a solution. If its quantities are noisy, an LP sets them afresh."""
        lots = self._lots(values)
        raw = np.append(values, 0.0)[self.lot] * self.unit * self._route_unit
        stray = np.abs(raw - lots).max(initial=0)
        if stray < 1e-9 and np.abs(lots - np.round(lots, 5)).max(initial=0) < 1e-9:
            return lots
        padded = np.append(values, 0.0)
        # A setup of 1e-7 lets a small lot through. If rounding it away fails, pay for it.
        for made in (padded[self.setup] > 0.5, padded[self.lot] > 1e-9):
            padded[self.setup] = made
            whole = np.concatenate([self.setup.ravel(), self.lot[self.counted], self.owing.ravel()])
            whole = whole[whole >= 0].astype(np.int32)
            solver, fixed = self.program.load(relaxed=True), np.rint(padded[whole])
            solver.changeColsBounds(len(whole), whole, fixed, fixed)
            outcome = highs.run(
                solver, Budget(0.15), options={"primal_feasibility_tolerance": 1e-9}
            )
            if outcome.values is not None:
                return self._lots(outcome.values)
            if not outcome.infeasible:
                break
        return lots

    def _lots(self, values: np.ndarray) -> Plan:
        padded = np.append(values, 0.0)
        lots = np.where(self.counted, np.rint(padded[self.lot]), padded[self.lot]) * self.unit
        lots = tidy(self._route_unit * lots * ((padded[self.setup] > 0.5) & (lots > 1e-9)))
        frozen = self.problem.frozen * self._route_unit
        return np.where(np.isnan(frozen), lots, frozen)
