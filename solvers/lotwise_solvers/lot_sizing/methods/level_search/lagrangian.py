"""A Lagrangian bound in echelon terms, where each item is a single-item problem.

Priced are capacity, the one setup that a line carries, a family's setup in shares, and two links
between the levels: a component's stock covers its parents, which gives it a `holding` rate below
its own; and it is behind its requirement only as far as they are, which passes part of their
`lateness` to it.
"""

import numpy as np

from lotwise_solvers import stock
from lotwise_solvers.arrays import dot
from lotwise_solvers.changeovers import NOTHING
from lotwise_solvers.lot_sizing.methods.level_search.echelons import Echelons
from lotwise_solvers.lot_sizing.methods.level_search.multipliers import (
    add_rows,
    climb,
    from_here,
    lift,
    multipliers,
    share_out,
    so_far,
    summed,
)
from lotwise_solvers.lot_sizing.methods.level_search.pricing import blank_prices, price_items


class Lagrangian:
    def __init__(self, echelons: Echelons) -> None:
        self.echelons, items, routes, claims = (
            echelons,
            echelons.items,
            echelons.routes,
            echelons.claims,
        )
        periods = items.bare.shape[1]
        self._prices = w = blank_prices(
            routes.item, routes.lead, items.reach, items.carries, periods
        )
        need = np.diff(items.required, axis=1, prepend=0)
        noise = stock.noise(items.required[:, -1:] + np.abs(items.bare).max(axis=1)[:, None], 1e-7)
        w.need[:], w.strict[:] = need * (need > noise), items.strict
        self._limited = np.isfinite(claims.capacity)
        self._capacity = np.where(self._limited, claims.capacity, 0)
        self._time = multipliers(0 * self._capacity, 0.1 * echelons.worth[:, None])
        self._trend = np.zeros((2, *self._capacity.shape))
        holding, self._nowhere = items.most_holding.copy(), np.zeros(need.shape, bool)
        bill = echelons.bill
        share_out(bill._replace(amount=bill.amount * 1.1), holding, self._nowhere, 0.0)
        self._holding = multipliers(holding, 0.05 * holding.mean(axis=1, keepdims=True))
        late = np.where(items.is_component[:, None], 2 * holding, items.most_late)
        self._late = multipliers(np.where(items.strict, 0, late), self._holding[1])
        self._members = np.flatnonzero(routes.family != NOTHING)
        self._family = routes.family[self._members]
        shares = routes.share[self._members, None] * np.ones(periods)
        shares /= summed(self._family, shares, len(echelons.family_cost))[self._family]
        self._shares = multipliers(shares, 0.1 * shares)
        # Families come after the routes as owners of claims.
        self._charges = np.vstack([routes.charge, echelons.family_cost])
        self._sunk = np.nonzero(routes.sunk)
        self._sequenced = (routes.line != NOTHING)[:, None]
        self._has_lines = bool(self._sequenced.any())
        if self._has_lines:
            self._start_lines()
        self.best = -np.inf
        # The prices of the best bound.
        self.holding, self.late, self.time = holding, self._late[0].copy(), self._time[0].copy()

    def _start_lines(self) -> None:
        routes, sequenced = self.echelons.routes, self._sequenced
        self._line, self._lines = line, lines = np.maximum(routes.line, 0), routes.line.max() + 1
        start = (routes.charge + routes.entry[:, 1:]) * sequenced
        count = np.bincount(line, sequenced[:, 0], lines)[:, None]
        self._idle, count = count[:, 0] == 0, np.maximum(count, 1)
        usual = summed(line, start, lines) / count + 1e-3 * self._time[1, :1].sum()
        self._carry = multipliers(0.3 * usual, 0.1 * usual)
        self._alone = multipliers(0 * start, (0.1 * usual / count)[line] * sequenced)

    def start_from(self, whole: "Lagrangian") -> None:
        """Take the prices of the relaxation that this one has pegged."""
        origin = self.echelons.items.origin
        self._holding[0], self._time[0, : len(whole.time)] = whole.holding[origin], whole.time
        self._late[0] = whole.late[origin]

    def _link_levels(self) -> float:
        """Bring the rates on holding and lateness into range. Returns the constant terms."""
        items, sure, w = self.echelons.items, self.echelons.sure, self._prices
        holding, late, top = self._holding[0], self._late[0], ~items.is_component
        np.minimum(holding, items.most_holding, out=holding)
        holding[top] = items.most_holding[top]
        share_out(self.echelons.bill, holding, self._nowhere, 1.0)
        eased = items.most_holding - holding
        late[top] = items.most_late[top]
        np.minimum(late, items.most_late - eased, out=late)
        np.putmask(late, w.strict, 0)
        share_out(sure, late, w.strict, 0.0)
        w.late[:] = late
        add_rows(w.late, sure.parent, late, sure.component, -sure.amount, -sure.lead)
        np.maximum(w.late, 0, out=w.late)
        return dot(holding, items.bare) + dot(eased, items.level)

    def _price_cells(self) -> float:
        """Returns the constant terms."""
        e, w, time = self.echelons, self._prices, self._time[0]
        routes, claims, bill, count = e.routes, e.claims, e.bill, len(e.routes.item)
        held, price = from_here(self._holding[0]), time[claims.resource]
        rate = summed(claims.owner, price * claims.unit, len(self._charges))[:count]
        rate += routes.unit_cost
        add_rows(rate, np.arange(count), held, routes.item, np.ones(count), routes.lead)
        add_rows(rate, bill.group, held, bill.component, -bill.amount, 0 * bill.lead)
        np.maximum(rate, 0, out=w.rate)
        charges = self._charges + summed(claims.owner, price * claims.setup, len(self._charges))
        w.charge[:] = charges[:count]
        shares = self._shares[0]
        shares += 1e-9
        shares /= summed(self._family, shares, len(e.family_cost))[self._family]
        w.charge[self._members] += shares * charges[count + self._family]
        value = self._price_lines() if self._has_lines else 0.0
        value += dot(e.given, np.minimum(rate[e.draws], 0))
        value += w.charge[self._sunk].sum() - dot(time, self._capacity)
        w.charge[self._sunk] = 0
        return float(value)

    def _price_lines(self) -> float:
        routes, w, line = self.echelons.routes, self._prices, self._line
        entry = routes.entry[:, 1:] + routes.entry[:, :1] * self._time[0, line]
        w.charge[:] += entry + self._alone[0]
        self._carry[0, :, 0] = self._carry[0, self._idle] = 0
        w.carry[:] = self._carry[0, line]
        w.through[:] = summed(line, self._alone[0], self._lines)[line]
        # Where a setup is not followed through time, any lot may claim to have been carried.
        self._claimed = self._sequenced & (w.carries == 0)[routes.item, None] & (w.carry < w.charge)
        np.copyto(w.charge, w.carry, where=self._claimed)
        # A line with no initial setup has its first changeover free.
        free = sum(entry[routes.line == k].max() for k in self.echelons.fresh)
        return -float(self._carry[0].sum() + self._alone[0].sum() + free)

    def step(self, size: float) -> None:
        value = self.echelons.constant + self._link_levels() + self._price_cells()
        value += price_items(self._prices)
        if value > self.best:
            self.best = value
            self.holding, self.late, self.time = (
                each[0].copy() for each in (self._holding, self._late, self._time)
            )
        self._climb_on_time(size)
        if len(self.echelons.bill.group):
            self._climb_on_links(size)

    def _climb_on_time(self, size: float) -> None:
        e, w, claims = self.echelons, self._prices, self.echelons.claims
        starts, load = w.starts, np.zeros(self._capacity.shape)
        starts[self._sunk] = 1
        if self._has_lines:
            carried, starts = w.carried + starts * self._claimed, starts * ~self._claimed
            load += summed(self._line, starts * e.routes.entry[:, :1], len(load))
            passed = summed(self._line, w.passed, self._lines)[self._line]
            climb(self._alone, (starts + passed - 1) * self._sequenced, size)
            climb(self._carry, summed(self._line, carried, self._lines) - 1, size)
        joined = starts[self._members]
        active = summed(self._family, self._shares[0] * joined, len(e.family_cost))
        climb(self._shares, joined - active[self._family], size)
        # A family's claims have no unit time, so any lot will do for it.
        time = claims.unit * w.lots[np.minimum(claims.owner, len(starts) - 1)]
        time += claims.setup * np.vstack([starts, active])[claims.owner]
        load += summed(claims.resource, time, len(load))
        over = (load - self._capacity) * self._limited
        climb(self._time, over, 1.5 * size)
        lift(self._time, self._trend, over, 1.5 * size)

    def _climb_on_links(self, size: float) -> None:
        e, lots = self.echelons, self._prices.lots
        items, routes, bill, sure, count = e.items, e.routes, e.bill, e.sure, len(lots)
        made, supply = so_far(lots), np.zeros(items.bare.shape)
        add_rows(supply, routes.item, made, np.arange(count), np.ones(count), -routes.lead)
        behind = np.maximum(items.required - supply, 0)
        add_rows(supply, bill.component, made, bill.group, -bill.amount, 0 * bill.lead)
        supply += items.bare - items.level
        climb(self._holding, supply, size)
        ahead = behind.copy()
        add_rows(ahead, sure.component, behind, sure.parent, -sure.amount, sure.lead)
        climb(self._late, ahead, 1.5 * size)
