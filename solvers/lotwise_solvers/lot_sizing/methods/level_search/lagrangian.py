"""A Lagrangian bound in echelon terms, where each item is a single-item problem.

An item must supply its *requirement*: its own and what its parents' requirements take. Priced are
capacity, the one setup that a line carries, a family's setup in shares, and two links between the
levels: a component's stock covers its parents, which gives it a `holding` rate below its own; and
it is behind its requirement only as far as they are, which passes part of their `lateness` to it.
Lot rules, stock limits and the sizes of fixed lots are dropped.
"""

from typing import NamedTuple

import numpy as np

from lotwise_solvers import stock
from lotwise_solvers.arrays import dot
from lotwise_solvers.changeovers import NOTHING
from lotwise_solvers.compiled import kernel
from lotwise_solvers.lot_sizing.methods.level_search.plant import claims_of, entry_costs
from lotwise_solvers.lot_sizing.methods.level_search.pricing import blank_prices, price_items
from lotwise_solvers.lot_sizing.presolve import limits
from lotwise_solvers.lot_sizing.presolve.explosion import sure_needs
from lotwise_solvers.lot_sizing.problem import Problem


class _Edges(NamedTuple):
    """From the top level down. Edges of one `group` share a parent and a lead time."""

    group: np.ndarray
    parent: np.ndarray
    component: np.ndarray
    amount: np.ndarray
    lead: np.ndarray


@kernel
def _share_out(edges: _Edges, rate: np.ndarray, exempt: np.ndarray) -> None:
    """Scale components' rates down until they add up to no more than their parent's."""
    first, periods = 0, rate.shape[1]
    while first < len(edges.group):
        stop, parent, lead = first, edges.parent[first], edges.lead[first]
        while stop < len(edges.group) and edges.group[stop] == edges.group[first]:
            stop += 1
        for t in range(periods):
            total, limit = 0.0, 0.0
            for e in range(first, stop):
                total += edges.amount[e] * rate[edges.component[e], t]
            if t + lead < periods:
                limit = np.inf if exempt[parent, t + lead] else rate[parent, t + lead]
            if total > limit:
                for e in range(first, stop):
                    rate[edges.component[e], t] *= limit / total
        first = stop


@kernel
def _add_rows(
    into: np.ndarray,
    rows: np.ndarray,
    source: np.ndarray,
    source_rows: np.ndarray,
    factor: np.ndarray,
    shift: np.ndarray,
) -> None:
    """``into[rows, t] += factor * source[source_rows, t + shift]``, within the horizon."""
    periods = into.shape[1]
    for e in range(len(rows)):
        first, stop = max(-shift[e], 0), min(periods - shift[e], periods)
        target, given = into[rows[e], first:stop], source[source_rows[e], first + shift[e] :]
        for t in range(stop - first):
            target[t] += factor[e] * given[t]


@kernel
def _climb(state: np.ndarray, slope: np.ndarray, step: float) -> None:
    """A subgradient step with momentum, scaled by each price and by its own recent slopes."""
    for i in range(slope.shape[0]):
        for t in range(slope.shape[1]):
            state[2, i, t] += 0.25 * (slope[i, t] - state[2, i, t])
            state[3, i, t] += 0.05 * (slope[i, t] ** 2 - state[3, i, t])
            way = min(max(state[2, i, t] / (np.sqrt(state[3, i, t]) + 1e-30), -1.0), 1.0)
            price = state[0, i, t]
            state[0, i, t] = max(price + step * way * (price + state[1, i, t]), 0.0)


def _multipliers(first: np.ndarray, scale: np.ndarray | float) -> np.ndarray:
    """Prices, the least size of their steps, and the means of their slopes and of their squares."""
    state = np.zeros((4, *first.shape))
    state[0], state[1] = first, scale
    return state


def _summed(rows: np.ndarray, values: np.ndarray, count: int) -> np.ndarray:
    total, each = np.zeros((count, values.shape[1])), np.arange(len(rows))
    _add_rows(total, rows, values, each, np.ones(len(rows)), 0 * each)
    return total


def from_here(rates: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(np.cumsum(rates[:, ::-1], axis=1)[:, ::-1])


class Lagrangian:
    def __init__(self, problem: Problem, worth: np.ndarray) -> None:
        """``worth`` is a rough price of each resource's time."""
        self._problem, self._prices = problem, blank_prices(problem)
        self._claims = claims = claims_of(problem)
        self._limited = np.isfinite(claims.capacity)
        self._capacity = np.where(self._limited, claims.capacity, 0)
        self._closed = np.where(limits.lot_range(problem).most > 0, 0.0, np.inf)
        # A fixed lot's charge is sunk. On a line it need not start.
        self._sunk = (problem.fixed > 0) & ~problem.sequenced
        self._entry = entry_costs(problem, np.nanmin)
        self._link_levels()
        self._require()
        self._time = _multipliers(0 * self._capacity, 0.1 * worth[: len(self._capacity), None])
        holding = self._most_holding.copy()
        _share_out(self._bill._replace(amount=self._bill.amount * 1.1), holding, self._nowhere)
        self._holding = _multipliers(holding, 0.05 * holding.mean(axis=1, keepdims=True))
        late = np.where(problem.is_component[:, None], 2 * holding, self._most_late)
        self._late = _multipliers(np.where(self._prices.strict, 0, late), self._holding[1])
        self._shares = _multipliers(np.ones(problem.fixed.shape), 0.02)
        line = np.maximum(problem.lines.of_route, 0) if problem.lines else 0 * problem.route_item
        self._line, self._lines = line, max(len(problem.resource_ids), 1)
        start = (problem.setup_cost + self._entry[1, :, None]) * problem.sequenced
        count = np.maximum(np.bincount(line, problem.sequenced[:, 0], self._lines), 1)[:, None]
        usual = _summed(line, start, self._lines) / count + 1e-3 * self._time[1, :1].sum()
        self._carry = _multipliers(0.3 * usual * (problem.lines is not None), 0.1 * usual)
        self._alone = _multipliers(0 * start, (0.1 * usual / count)[line] * problem.sequenced)
        self.best = -np.inf
        # The prices of the best bound.
        self.holding, self.time = holding, self._time[0].copy()

    def _link_levels(self) -> None:
        problem, bill = self._problem, self._problem.bill
        parent, component, amount, lead = sure_needs(problem)
        self._sure = self._bill = _Edges(parent, parent, component, amount, lead)
        if bill is not None:
            k = np.argsort(bill.level[bill.parent], kind="stable")
            edges = bill.route, bill.parent, bill.component, bill.amount
            self._bill = _Edges(*(each[k] for each in (*edges, problem.lead_time[bill.route])))
        self._nowhere = np.zeros(problem.demand.shape, bool)

    def _require(self) -> None:
        """The requirements, and the highest rates that stay below the true cost of stock.

        Leaving out the lots that are scrapped, with all that went into them, makes a plan cheaper.
        So waste is ignored, and with it the safety stocks that it may be needed for. That fails for
        stock that no lot made, which is then not charged for, unless its waste is known.
        """
        problem, prices, periods = self._problem, self._prices, np.arange(self._problem.periods)
        leaky = problem.perishable.copy()
        for parent, component in zip(self._bill.parent, self._bill.component, strict=True):
            leaky[component] |= leaky[parent]
        lead = np.minimum.reduceat(problem.lead_time, problem.first_route[:-1])[:, None]
        known = ~problem.is_component & ~(problem.receipts * (periods > lead)).any(axis=1)
        known &= problem.perishable
        given = (problem.initial_inventory > 0) | problem.receipts.any(axis=1)
        waste = problem.waste(problem.blank_plan()) * known[:, None]
        self._bare = problem.bare_net - np.cumsum(waste, axis=1)
        self._constant = float(problem.opening_cost.sum() + problem.waste_cost @ waste.sum(axis=1))
        prices.reach[known] = problem.shelf_life[known]
        self._most_holding = rate = problem.holding_cost * ~(leaky & given & ~known)[:, None]

        soft = (problem.safety_stock_cost > rate) & (problem.safety_stock > 0) & ~leaky[:, None]
        self._level = np.where(
            problem.min_net > 0,
            stock.on_hand(problem.min_net) * ~leaky[:, None],
            problem.safety_stock * soft,
        )
        soft &= problem.min_net <= 0
        self._most_late = np.where(problem.min_net < 0, problem.owing_cost + rate, np.inf)
        self._most_late = np.where(
            soft, np.minimum(self._most_late, problem.safety_stock_cost), self._most_late
        )
        prices.strict[:] = np.isinf(self._most_late)

        gross = self._level - self._bare

        def required(gross: np.ndarray) -> np.ndarray:
            return stock.on_hand(np.minimum.accumulate(gross[..., ::-1], axis=-1)[..., ::-1])

        for _, parent, component, amount, wait in zip(*self._sure, strict=True):
            due = np.minimum(periods + wait, periods[-1])
            gross[component] += amount * required(gross[parent])[due]
            prices.strict[component] &= prices.strict[parent, due]
        self._required = required(gross)
        need = np.diff(self._required, axis=1, prepend=0)
        prices.need[:] = need * (need > stock.noise(problem.turnover, 1e-7))

    def unit_rates(self, holding: np.ndarray) -> np.ndarray:
        """By cell, a unit's own cost, and its holding to the end less that of its components."""
        problem, held, bill = self._problem, from_here(holding), self._bill
        rate = problem.unit_cost + limits.at_arrival(problem, held)
        _add_rows(rate, bill.group, held, bill.component, -bill.amount, 0 * bill.lead)
        return np.maximum(rate, 0)

    def _set_prices(self) -> float:
        """Bring the multipliers into range and price each cell. Returns the constant terms."""
        problem, w, claims, routes = self._problem, self._prices, self._claims, len(self._line)
        holding, late, time = self._holding[0], self._late[0], self._time[0]
        top = ~problem.is_component
        np.minimum(holding, self._most_holding, out=holding)
        holding[top] = self._most_holding[top]
        _share_out(self._bill, holding, self._nowhere)
        eased = self._most_holding - holding
        late[top] = self._most_late[top]
        late[:] = np.where(w.strict, 0, np.minimum(late, self._most_late - eased))
        _share_out(self._sure, late, w.strict)
        w.late[:] = late
        sure = self._sure
        _add_rows(w.late, sure.parent, late, sure.component, -sure.amount, -sure.lead)
        np.maximum(w.late, 0, out=w.late)

        families = problem.families
        owners, price = (
            routes + (len(families.setup_cost) if families else 0),
            time[claims.resource],
        )
        w.rate[:] = self.unit_rates(holding) + self._closed
        w.rate[:] += _summed(claims.owner, price * claims.unit, owners)[:routes]
        setups = _summed(claims.owner, price * claims.setup, owners)
        w.charge[:] = np.where(problem.sequenced, problem.setup_cost, problem.fixed_charge)
        w.charge[:] += setups[:routes]
        value = self._constant + dot(holding, self._bare) + dot(eased, self._level)
        if families:
            # A start on a line may make nothing, so such routes bear no share.
            shares, family = self._shares[0], np.maximum(families.of_route, 0)
            shares[:] = (shares + 1e-9) * (
                (families.of_route != NOTHING)[:, None] & ~problem.sequenced
            )
            total = _summed(family, shares, len(families.setup_cost))[family]
            np.divide(shares, total, out=shares, where=total > 0)
            w.charge[:] += shares * (families.setup_cost + setups[routes:])[family]
        if problem.lines is not None:
            value += self._price_lines()
        value += dot(w.charge, self._sunk) - dot(time, self._capacity)
        w.charge[self._sunk] = 0
        return value

    def _price_lines(self) -> float:
        problem, w, line, lines = self._problem, self._prices, self._line, self._problem.lines
        assert lines is not None
        entry = self._entry[1, :, None] + self._entry[0, :, None] * self._time[0, line]
        w.charge[:] += entry + self._alone[0]
        self._carry[0, :, 0] = 0
        self._carry[0, np.setdiff1d(np.arange(self._lines), lines.used)] = 0
        w.carry[:] = self._carry[0, line]
        w.through[:] = _summed(line, self._alone[0], self._lines)[line]
        # Where a setup is not followed through time, any lot may claim to have been carried.
        self._claimed = problem.sequenced & (w.carries == 0)[problem.route_item, None]
        self._claimed = self._claimed & (w.carry < w.charge)
        np.copyto(w.charge, w.carry, where=self._claimed)
        # A line with no initial setup has its first changeover free.
        fresh = [k for k in lines.used if lines.initial_leaving[k] == NOTHING]
        free = sum(entry[lines.of_route == k].max() for k in fresh)
        return -float(self._carry[0].sum() + self._alone[0].sum() + free)

    def step(self, size: float) -> None:
        problem, w, claims, sure = self._problem, self._prices, self._claims, self._sure
        value = self._set_prices() + price_items(w)
        if value > self.best:
            self.best, self.holding, self.time = (
                value,
                self._holding[0].copy(),
                self._time[0].copy(),
            )
        starts, lots = np.maximum(w.starts, self._sunk), w.lots
        load = np.zeros(self._capacity.shape)
        if problem.lines is not None:
            carried, starts = w.carried + starts * self._claimed, starts * ~self._claimed
            load += _summed(self._line, starts * self._entry[0, :, None], len(load))
            passed = _summed(self._line, w.passed, self._lines)[self._line]
            _climb(self._alone, (starts + passed - 1) * problem.sequenced, size)
            _climb(self._carry, _summed(self._line, carried, self._lines) - 1, size)
        if families := problem.families:
            family = np.maximum(families.of_route, 0)
            active = _summed(family, self._shares[0] * starts, len(families.setup_cost))
            _climb(self._shares, starts - active[family], size)
            starts, lots = np.vstack([starts, active]), np.vstack([lots, 0 * active])
        time = claims.unit * lots[claims.owner] + claims.setup * starts[claims.owner]
        load += _summed(claims.resource, time, len(load))
        _climb(self._time, (load - self._capacity) * self._limited, size)
        if problem.bill is not None:
            bill, supply = self._bill, problem.arrivals(w.lots).copy()
            behind = stock.backlog(np.cumsum(supply, axis=1) - self._required)
            _add_rows(supply, bill.component, w.lots, bill.group, -bill.amount, 0 * bill.lead)
            _climb(self._holding, self._bare + np.cumsum(supply, axis=1) - self._level, size)
            ahead = behind.copy()
            _add_rows(ahead, sure.component, behind, sure.parent, -sure.amount, sure.lead)
            _climb(self._late, ahead, size)
