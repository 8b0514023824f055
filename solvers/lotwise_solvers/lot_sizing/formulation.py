"""Capacitated lot sizing as a mixed-integer program, with big-M setups. Features add their rows."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lotwise_solvers import highs
from lotwise_solvers.arrays import tidy
from lotwise_solvers.budget import Budget
from lotwise_solvers.feature import require
from lotwise_solvers.lot_sizing.features import CLASSIC, MATERIALS, STEERING, used_by
from lotwise_solvers.lot_sizing.presolve import limits
from lotwise_solvers.lot_sizing.problem import Plan, Problem
from lotwise_solvers.lot_sizing.units import handy_units, in_units
from lotwise_solvers.lot_sizing.walks import Walks, shared_out

FEATURES = CLASSIC | STEERING | MATERIALS | {"changeovers", "warehouse"}

_MOST_COVER_ENTRIES = 300_000


class Formulation:
    """Column numbers are kept in the shape of the problem's arrays, with -1 for none.

    ``setups`` (by route and period) may be 0 or 1 to fix a setup, or NaN to leave it open.
    ``cover`` is the longest stretch of periods that gets an (l, S) inequality.
    """

    def __init__(
        self,
        problem: Problem,
        *,
        setups: np.ndarray | None = None,
        cover: int = 6,
        sizes: limits.LotRange | None = None,
    ) -> None:
        require(problem.features, FEATURES, "The MIP formulation")
        # Plans go in and out in the caller's units. Columns and rows are in these.
        self._given = problem
        self.item_unit = handy_units(problem)
        self._route_unit = unit = self.item_unit[problem.route_item]
        if sizes is not None:
            sizes = replace(sizes, least=sizes.least / unit, most=sizes.most / unit)
        self.problem = problem = in_units(problem, self.item_unit)
        self.program = highs.Program()
        self.program.offset = float(problem.opening_cost.sum())
        # What features add: whole-number columns, each with its values in a plan; cuts that make
        # the program exact around a plan; and the columns and rows that others build on.
        self.switches: list[tuple[np.ndarray, Callable[[Plan], np.ndarray]]] = []
        self.separators: list[Callable[[Plan], bool]] = []
        self.backlog = np.full(problem.demand.shape, -1)
        self.capacity, self.max_setups = np.full((2, *problem.capacity.shape), -1)
        self.warehouse = np.full((1, problem.periods), -1)
        self._walks: Walks | None = None
        sizes = sizes or limits.useful_range(problem)
        # Whether the program's bound, or its having no solution, holds for the problem.
        self.proves = sizes.complete
        self._add_lots(sizes, setups)
        self._add_stock()
        for feature in used_by(problem):
            feature.formulate(self)
        self._add_covers(cover)

    def columns(self, mask: np.ndarray, *arrays: np.ndarray | float, whole: bool) -> np.ndarray:
        """Columns with the given cost, lower and upper bound, in the cells of a mask."""
        columns = np.full(mask.shape, -1)
        chosen = (np.broadcast_to(array, mask.shape)[mask] for array in arrays)
        columns[mask] = self.program.columns(*chosen, whole=whole)
        return columns

    def rows(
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
        self.most = np.where(self.counted, np.rint(sizes.most / self.unit), sizes.most)
        price = problem.unit_cost * self.unit + problem.quadratic_cost * problem.fixed_plan
        on_line = np.broadcast_to(problem.sequenced, possible.shape)
        charge = np.where(on_line, problem.change_cost, problem.fixed_charge)
        self.setup = self.columns(possible, charge, certain, 1.0, whole=True)
        # On a line, `setup` says only that something is made. Apart from that are the count of
        # starts, whether the route is set up at some time in the period, and whether newly so.
        self.starts = np.maximum(self.columns(on_line, problem.setup_cost, whole=False), self.setup)
        self.ready, self.entered = self.setup.copy(), self.setup.copy()
        self.lot = np.maximum(
            self.columns(self.counted, price, 0.0, self.most, whole=True),
            self.columns(possible & ~self.counted, price, 0.0, self.most, whole=False),
        )
        below_most = self.rows(possible, -np.inf, 0.0)
        put(below_most, self.lot)
        put(below_most, self.setup, -self.most)
        above_least = self.rows(possible & (least > 0), 0.0, np.inf)
        put(above_least, self.lot)
        put(above_least, self.setup, -least)

    def _add_stock(self) -> None:
        problem, program = self.problem, self.program
        self.stock = program.columns(
            problem.holding_cost, np.maximum(problem.min_net, 0), problem.max_inventory
        )
        change = problem.demand - problem.receipts
        change[:, 0] -= problem.initial_inventory
        self.balance = program.rows(change, change)
        program.put(self.balance, self.stock, -1)
        program.put(self.balance[:, 1:], self.stock[:, :-1])
        program.put(limits.at_arrival(problem, self.balance), self.lot, self.unit)

    @property
    def most_arriving(self) -> np.ndarray:
        return self.problem.arrivals(self.most * self.unit)

    def take_components(self, rows: np.ndarray, sign: int = -1) -> None:
        """Put what parents take of each item into its rows."""
        if (bill := self.problem.bill) is not None:
            taken = sign * bill.amount[:, None] * self.unit[bill.route]
            self.program.put(rows[bill.component], self.lot[bill.route], taken)

    def add_walks(self) -> None:
        self._walks = Walks(self)

    def refine(self, plan: Plan) -> bool:
        """Make the program exact around a plan, and return whether anything changed."""
        return any([separate(plan / self._route_unit) for separate in self.separators])  # noqa: C419

    def _add_covers(self, longest: int) -> None:
        """Demand that no setup of a stretch precedes comes from earlier stock, or is late.

        With these (l, S) inequalities the relaxation is nearly that of a facility-location model.
        """
        problem, put = self.problem, self.program.put
        lack = np.maximum(np.maximum(problem.min_net, 0) - problem.bare_net, 0)
        served = np.maximum.accumulate(lack, axis=1)
        sound = (problem.min_net >= 0).all(axis=1)
        sound |= (served - lack <= 1e-9).all(axis=1) & (problem.min_net <= 0).all(axis=1)
        spare = np.pad(problem.bare_net + served, ((0, 0), (1, 0)))
        # Parents or a date may take the spare stock that the inequalities count on.
        sound &= ~problem.drained | (np.abs(spare).max(axis=1) <= 1e-9)
        served = np.pad(served, ((0, 0), (1, 0)))
        stock_before = np.pad(self.stock, ((0, 0), (1, 0)), constant_values=-1)
        ready, entered = problem.by_arrival(self.ready, -1), problem.by_arrival(self.entered, -1)
        items, entries = problem.route_item, 0
        for length in range(1, min(longest, problem.periods) + 1):
            entries += self.setup.size * (length + 1)
            if entries > _MOST_COVER_ENTRIES:
                break
            starts = problem.periods - length + 1
            end = served[:, length:]
            useful = sound[:, None] & (end - served[:, length - 1 : -1] > 1e-6)
            rows = self.rows(useful, end - served[:, :starts] + spare[:, :starts], np.inf)
            put(rows, stock_before[:, :starts])
            for k in range(length):
                stretch, setups = slice(k, k + starts), entered if k else ready
                put(rows, self.backlog[:, stretch])
                put(rows[items], setups[:, stretch], (end - served[:, stretch])[items])

    def start(self, plan: Plan) -> np.ndarray:
        """A plan's whole-number columns, with NaN for the rest, for HiGHS to complete."""
        values = np.full(self.program.column_count + 1, np.nan)
        if self._walks:
            self._walks.start(self._given.ordered(plan), values)
        plan = plan / self._route_unit
        values[self.setup] = plan > 0
        values[self.lot[self.counted]] = np.rint(plan / self.unit)[self.counted]
        for columns, values_in in self.switches:
            values[columns] = values_in(plan)
        return self.program.start(values[:-1])

    def plan(self, values: np.ndarray) -> Plan:
        """The plan of a solution. If its quantities are noisy, an LP sets them afresh."""
        lots = self.lots(values)
        raw = np.append(values, 0.0)[self.lot] * self.unit * self._route_unit
        stray = np.abs(raw - lots).max(initial=0)
        if stray < 1e-9 and np.abs(lots - np.round(lots, 5)).max(initial=0) < 1e-9:
            return lots
        padded = np.append(values, 0.0)
        # A setup of 1e-7 lets a small lot through. If rounding it away fails, pay for it.
        for made in (padded[self.setup] > 0.5, padded[self.lot] > 1e-9):
            padded[self.setup] = made
            switches = (columns.ravel() for columns, _ in self.switches)
            walks = self._walks.whole if self._walks else []
            whole = np.concatenate([self.setup.ravel(), self.lot[self.counted], *switches, *walks])
            whole = whole[whole >= 0].astype(np.int32)
            solver, fixed = self.program.load(relaxed=True), np.rint(padded[whole])
            solver.changeColsBounds(len(whole), whole, fixed, fixed)
            outcome = highs.run(
                solver, Budget(0.15), options={"primal_feasibility_tolerance": 1e-9}
            )
            if outcome.values is not None:
                return self.lots(outcome.values)
            if not outcome.infeasible:
                break
        return lots

    def lots(self, values: np.ndarray) -> Plan:
        padded = np.append(values, 0.0)
        lots = np.where(self.counted, np.rint(padded[self.lot]), padded[self.lot]) * self.unit
        lots = tidy(self._route_unit * lots * ((padded[self.setup] > 0.5) & (lots > 1e-9)))
        fixed = self.problem.fixed * self._route_unit
        lots = np.where(np.isnan(fixed), lots, fixed)
        return shared_out(self._given, self._walks.visits(padded), lots) if self._walks else lots
