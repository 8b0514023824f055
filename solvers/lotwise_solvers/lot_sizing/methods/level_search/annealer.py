"""A draft in the kernels' arrays: plans go in and out, and penalties follow what it breaks."""

import numpy as np

from lotwise_solvers import stock
from lotwise_solvers.arrays import tidy
from lotwise_solvers.changeovers import NOTHING
from lotwise_solvers.lot_sizing.methods.level_search import construction, dispatching, moves
from lotwise_solvers.lot_sizing.methods.level_search.plant import (
    GROSS,
    NET,
    OVERDUE,
    claims_of,
    plant_of,
)
from lotwise_solvers.lot_sizing.presolve import limits
from lotwise_solvers.lot_sizing.problem import Plan, Problem
from lotwise_solvers.lot_sizing.sequence import Lots, lots_of

_MOST_FOCUS, _MOVES_A_FAULT = 0.7, 40


class Annealer:
    def __init__(self, problem: Problem, seed: int) -> None:
        self.problem, self.plant = problem, plant_of(problem)
        self.plant.run["seed"] = seed
        self._claims = claims_of(problem)
        self.downwards = np.argsort(self.plant.item["level"], kind="stable")
        self._broken, self._faults = np.zeros(self.plant.slot.size + len(self.plant.item), int), 0
        self._scale()

    def _scale(self) -> None:
        """Rough sizes: the `worth` of each resource's time, and the `stake` of a usual lot."""
        problem, plant, claims = self.problem, self.plant, self._claims
        item, routes = problem.route_item, len(problem.route_ids)
        flow = problem.turnover[:, 0] / problem.periods + 1e-9
        charge = problem.fixed_charge.mean(axis=1) + plant.route["entry_cost"]
        if families := problem.families:
            shared = families.setup_cost.mean(axis=1)[families.of_route]
            charge = charge + shared * (families.of_route != NOTHING) / 2
        held = (problem.holding_cost.mean(axis=1) * flow)[item]
        stakes = np.maximum(np.minimum(charge, 10 * np.sqrt(charge * held) + charge / 10), held / 2)
        owing = (problem.owing_cost.mean(axis=1) * flow)[item]
        self.stake = float(stakes.mean() or owing.mean() or problem.unit_cost.mean() or 1.0)
        own = claims.owner < routes
        owner, resources = claims.owner[own], len(plant.slot)
        time = claims.unit[own].mean(axis=1) * flow[item[owner]] + claims.setup[own].mean(axis=1)
        money = np.bincount(claims.resource[own], stakes[owner] + self.stake / 100, resources)
        time = np.bincount(claims.resource[own], time, resources)
        other = self.stake / np.maximum(np.minimum(plant.slot["capacity"].mean(axis=1), 1e9), 1e-3)
        self.worth = np.where(time > 0, money / np.maximum(time, 1e-30), other)
        self.worth[-1] = self.stake / (problem.space @ flow / len(flow) + 1e-9)
        dearest = problem.owing_cost.max(axis=1) + problem.holding_cost.max(axis=1)
        self._item_weight = 30 * (self.stake / flow + dearest)
        if bill := problem.bill:
            for k in bill.by_level():
                passed = self._item_weight[bill.parent[k]] / bill.amount[k]
                np.maximum.at(self._item_weight, bill.component[k], passed)
        plant.run["barrier"] = 1e3 * max(self.stake, float((self._item_weight * flow).max()))
        self.weigh(np.zeros(claims.capacity.shape))

    def weigh(self, prices: np.ndarray) -> None:
        """Start the penalties afresh, somewhat above these prices of time."""
        weight = self.plant.slot["weight"]
        weight[:] = self.worth[:, None]
        weight[:-1] += 1.5 * prices
        self._least = 0.2 * self.worth[:, None] + np.vstack([prices, 0 * prices[:1].sum(axis=0)])
        if self.problem.may_overflow:
            weight[-1], self._least[-1] = self.problem.overflow_cost[0], 0
        self.plant.item["weight"] = self._item_weight
        self.reweigh(1.0, 1.0)

    def reweigh(self, raised: float, lowered: float) -> int:
        self._faults = construction.reweigh(self.plant, raised, lowered, self._least, self._broken)
        return self._faults

    def load(self, plan: Plan, kept: Plan | float = 0.0, *, rules: bool = True) -> None:
        """Take a plan as the draft, with sizes by the ``rules`` and no less than is to be kept."""
        problem, plant, claims = self.problem, self.plant, self._claims
        cell = plant.cell
        lots = wanted = np.maximum(plan, kept)
        if rules:
            lots = np.clip(limits.round_up(problem, wanted), cell["least"], cell["most"])
        lots = np.where(cell["free"] & (wanted > 1e-7), lots, problem.fixed_plan)
        cell["lot"], cell["kept"] = lots, kept
        flows = problem.arrivals(lots) + problem.receipts, problem.outflow(lots)
        plant.series[:, NET] = net = problem.net_stock(lots)
        if problem.shelf is not None:
            plant.series[:, GROSS] = stock.net_stock(problem.initial_inventory, *flows)
            plant.series[:, OVERDUE] = problem.shelf.overdue(problem.initial_inventory, *flows)
        made, starts = lots, (lots > 0) & ~problem.sequenced
        if families := problem.families:
            count, member = np.zeros(plant.family.shape, int), families.of_route != NOTHING
            np.add.at(count, families.of_route[member], lots[member] > 0)
            plant.family["count"] = count
            made, starts = np.vstack([lots, 0 * count]), np.vstack([starts, count > 0])
        load = np.zeros(plant.slot.shape)
        time = claims.unit * made[claims.owner] + claims.setup * starts[claims.owner]
        np.add.at(load, claims.resource, time)
        load[-1] = problem.space_used(net) * ("warehouse" in problem.features)
        plant.slot["load"] = load
        if problem.lines is not None:
            self._line_up(plan, lots)
        self.reweigh(1.0, 1.0)

    def _line_up(self, plan: Plan, lots: np.ndarray) -> None:
        """A route's lots in one period become one, unless they are frozen."""
        problem, node, heads = self.problem, self.plant.node, int(self.plant.run["heads"][0])
        for name in ("listed", "starts", "time", "cost"):
            node[name] = 0
        head = node[heads:]
        head["before"] = head["id"] - 1
        head["after"] = np.where(head["period"] == problem.periods, NOTHING, head["id"] + 1)
        order = lots_of(problem.ordered(plan))
        assert order is not None
        own = problem.sequenced & (problem.in_order == 0)
        cells = order.route * problem.periods + order.period
        cells = np.append(cells, np.flatnonzero(lots * own))
        cells = cells[(own & ((lots > 0) | (self.plant.cell["may_be_empty"] > 0))).ravel()[cells]]
        cells = cells[np.sort(np.unique(cells, return_index=True)[1])]
        construction.line_up(self.plant, np.append(np.arange(lots.size, heads), cells))

    def plan(self) -> Plan:
        problem, plant = self.problem, self.plant
        # Rounding a parent's lot any further could leave a component short.
        lots, neat = plant.cell["lot"], tidy(plant.cell["lot"])
        lots = np.where(np.abs(neat - lots) < 1e-10 + 1e-14 * lots, neat, lots)
        lots = np.where(plant.cell["free"], lots, problem.fixed_plan)
        if (lines := problem.lines) is None:
            return lots
        after, heads, listed = plant.node["after"].tolist(), int(plant.run["heads"][0]), []
        for line in lines.used:
            n = heads + line * (problem.periods + 1)
            while (n := after[n]) != NOTHING:
                listed.append(n)
        nodes = np.array(listed, dtype=np.int64)
        nodes = nodes[nodes < heads]
        sizes = np.append(lots, lines.frozen.quantity)[nodes]
        # A lot of 0 that starts nothing says nothing.
        kept = (sizes > 0) | (plant.node["starts"][nodes] > 0) | (nodes >= lots.size)
        node = plant.node[nodes[kept]]
        return lines.plan(lots, Lots(node["route"], node["period"], sizes[kept]))

    def harden(self, factor: float) -> int:
        """Raise the penalty on all overload, so that it has nowhere to go."""
        self.plant.slot["weight"] *= np.where(self._least > 0, factor, 1.0)
        return self.reweigh(factor, 1.0)

    def mend(self) -> None:
        hard = self.problem.has_warehouse and not self.problem.may_overflow
        construction.mend(self.plant, self.downwards[::-1].copy(), hard)

    def dispatch(self, draft: Plan, *, more_lots: bool = True) -> None:
        """Make the lots of a draft that has its components in time, as far as capacity allows.

        What is left of a lot gets a setup of its own, or else waits for the route's next. Of lots
        that are due together, those for demand that may not be late go first.
        """
        problem, free = self.problem, self.plant.cell["free"] > 0
        lots = np.asarray(draft) * free
        wanted, opened = np.cumsum(lots, axis=1), free if more_lots else lots > 0
        may_wait = np.asarray(((problem.min_net < 0) | (problem.demand == 0)).all(axis=1))
        order = may_wait, -self.plant.item["level"]
        upwards = np.lexsort([each[problem.route_item] for each in order])
        self.load(problem.fixed_plan)
        made = np.zeros(len(wanted))
        dispatching.dispatch(self.plant, wanted.T.copy(), opened.T.copy(), made, upwards)

    def anneal(self, count: int, temperature: float) -> int:
        focus = min(_MOST_FOCUS, _MOVES_A_FAULT * self._faults / count)
        return moves.anneal(self.plant, count, temperature, self._broken[: self._faults], focus)
