"""A Lagrangian bound that knows of carry-overs, smallest lots and the order of a line."""

import numpy as np

from lotwise_solvers.lot_sizing.methods.campaign_search import pricing
from lotwise_solvers.lot_sizing.methods.campaign_search.annealer import Annealer
from lotwise_solvers.lot_sizing.methods.campaign_search.flows import Flows
from lotwise_solvers.lot_sizing.methods.campaign_search.layout import row_limits
from lotwise_solvers.lot_sizing.methods.decomposition.control import SearchControl
from lotwise_solvers.lot_sizing.presolve import limits
from lotwise_solvers.lot_sizing.presolve.splitting import LotSearch
from lotwise_solvers.lot_sizing.problem import Plan, Problem

_MOST_STATES = 1_000_000
# Adam's memory of subgradients and of their squares.
_MOMENTUM, _MEMORY = 0.65, 0.98
# The first step, in stakes. Beyond so many periods it is shorter, as errors add up along a line.
_FIRST_STEP, _FEW_PERIODS = 0.4, 16
# The steps of `Flows.multipliers` beside that, and what damps those that are seldom in use.
_SHARES, _DAMPING = (1.0, 1.0, 1.0, 0.15, 0.3), 0.25


def _levels(problem: Problem) -> int:
    return max(5 * problem.periods, 64)


def _pricing_seconds(problem: Problem, levels: int) -> float:
    routes = np.diff(problem.first_route)
    return (
        4e-9 * levels * problem.periods * float(routes @ 2 ** np.minimum(routes, pricing.TRACKED))
    )


def step_seconds(problem: Problem) -> float:
    """What one subgradient step nominally takes."""
    assert problem.lines is not None
    places = np.bincount(problem.lines.of_route[problem.sequenced[:, 0]]).max() + 1.0
    arcs = len(problem.lines.used) * problem.periods * places**2
    return 2e-4 + 3e-8 * arcs + _pricing_seconds(problem, _levels(problem))


def _market(problem: Problem, plan: Plan) -> pricing.Market:
    assert problem.lines is not None
    sequenced, allowed = problem.sequenced[:, 0], limits.lot_range(problem)
    ways = np.zeros(len(sequenced), pricing.WAY)
    ways["lead"], ways["sequenced"] = np.minimum(problem.lead_time, problem.periods), sequenced
    ways["initial"] = np.isin(np.arange(len(ways)), problem.lines.initial_route)
    busiest = np.lexsort((-plan.sum(axis=1), ~sequenced, problem.route_item))
    rank = np.arange(len(ways)) - problem.first_route[problem.route_item]
    ways["bit"][busiest] = np.where(rank < pricing.TRACKED, 1 + rank, 0) * sequenced[busiest]
    offers = np.zeros(allowed.most.shape, pricing.OFFER)
    offers["least"], offers["most"] = problem.fixed_plan, allowed.most
    offers["least_start"] = np.maximum(limits.least_start(problem), problem.fixed_plan)
    offers["closing"][~sequenced] = np.inf
    padded = np.zeros((len(problem.item_ids), problem.periods + ways["lead"].max()), pricing.PERIOD)
    padded["ceiling"], periods = np.inf, padded[:, : problem.periods]
    periods["bare"], periods["floor"], periods["ceiling"] = (
        problem.bare_net,
        problem.min_net,
        problem.max_inventory,
    )
    periods["owing"], periods["safety"], periods["missing"] = (
        problem.owing_cost,
        problem.safety_stock,
        problem.safety_stock_cost,
    )
    need = (
        np.maximum(np.maximum(problem.min_net, problem.safety_stock) - problem.bare_net, 0)
    ).max(axis=1)
    least = np.minimum(offers["least_start"], allowed.most).max(axis=1)
    top = need + np.maximum.reduceat(least, problem.first_route[:-1])
    return pricing.Market(problem.first_route, np.where(top > 0, top, 1e-6), ways, offers, padded)


class SequenceDual:
    """The annealer's prices are the first. Its plan says which routes' setups to follow."""

    def __init__(self, problem: Problem, plan: Plan, annealer: Annealer) -> None:
        prices, worth, stake = annealer.prices, annealer.worth, annealer.stake
        assert problem.lines is not None
        self._problem, self._market = problem, _market(problem, plan)
        self._limits = row_limits(problem)
        self._limited = np.isfinite(self._limits)
        self._limits[~self._limited] = 0
        self._highest = np.where(self._limited, np.inf, 0)
        if problem.may_overflow:
            self._highest[-1] = problem.overflow_cost[0]
        self._prices = np.minimum(prices, self._highest)
        self._flows = Flows(problem, problem.lines, prices)
        self._multipliers = [self._prices, *self._flows.multipliers]
        self._units = [worth, *(stake * share for share in _SHARES)]
        self._damping = [1e-30, *[_DAMPING] * len(_SHARES)]
        self._mean = [np.zeros(m.shape) for m in self._multipliers]
        self._square = [np.zeros(m.shape) for m in self._multipliers]
        self._steps, self._stake = 0, stake
        self._stages = int(
            self._market.periods.shape[1] * (np.diff(problem.first_route).max() + 1) + 1
        )

    def ascend(self, search: LotSearch, control: SearchControl, seconds: float) -> None:
        """Take ever shorter steps on a coarse grid, and then the bound on a fine one."""
        problem, began, levels = self._problem, control.now, _levels(self._problem)
        nominal, done, best = step_seconds(problem), 0.0, -np.inf
        first, seconds = _FIRST_STEP * min(_FEW_PERIODS / problem.periods, 1), max(seconds, 1e-9)
        shrinking = min(max(7 * nominal / seconds, 0.025), 0.2)
        while done < 1 and not (search.settled or control.expired):
            best = max(best, self._value(levels))
            if best == np.inf:
                # Some item has no plan. The MIP can say why.
                return
            self._step(first * shrinking**done)
            control.spend(nominal)
            done = (control.now - began) / max(0.9 * seconds, 1e-9)
        finer = int(np.clip(0.1 * seconds / _pricing_seconds(problem, levels), 1, 32))
        levels = max(min(finer * levels, _MOST_STATES // self._stages), levels)
        if not (search.settled or control.expired):
            best = max(best, self._value(levels))
            control.spend(_pricing_seconds(problem, levels))
        # The margin is for rounding, in sums of terms of either sign.
        sizes = abs(best) + float((self._prices * self._limits).sum()) + self._stake
        if np.isfinite(best):
            search.raise_bound(best - 1e-10 * sizes)

    def _value(self, levels: int) -> float:
        """The bound at the present multipliers, on a grid of so many levels."""
        problem, market, prices = self._problem, self._market, self._prices
        offers, count, periods = market.offers, len(problem.resource_ids), problem.periods
        unit = problem.unit_cost.copy()
        start = problem.setup_cost + problem.change_cost * (offers["least_start"] > 0)
        time, setups = prices[problem.use_resource], prices[problem.use_resource + count + 1]
        np.add.at(unit, problem.use_route, time * problem.unit_time)
        np.add.at(start, problem.use_route, time * problem.setup_time + setups)
        offers["unit"], offers["start"] = unit, start
        cheapest = np.minimum.reduceat(problem.by_arrival(unit, np.inf), problem.first_route[:-1])
        market.periods["cheapest"][:, :periods] = np.where(cheapest < np.inf, cheapest, 0)
        market.periods["holding"][:, :periods] = (
            problem.holding_cost + problem.space[:, None] * prices[-1]
        )
        total = self._flows.quote(offers, prices) - (prices * self._limits).sum()
        offers["opening"][market.ways["initial"] == 0, 0] = np.inf
        total += pricing.plan_items(
            market, np.empty((self._stages, 2**pricing.TRACKED, levels)), np.empty((2, levels))
        )
        return total + problem.opening_cost.sum()

    def _step(self, size: float) -> None:
        """Follow the subgradient of the last `_value`, as Adam does."""
        problem, offers = self._problem, self._market.offers
        made, starts = offers["made"][problem.use_route], offers["starts"][problem.use_route]
        time = problem.by_resource(made * problem.unit_time + starts * problem.setup_time)
        slopes = self._flows.answer(offers, time)
        space = problem.space_used(self._market.periods["net"][:, : problem.periods])
        load = np.vstack([time, np.zeros(problem.periods), problem.by_resource(starts), space])
        self._steps += 1
        size *= (1 - _MEMORY**self._steps) ** 0.5 / (1 - _MOMENTUM**self._steps)
        for k, slope in enumerate([load - self._limits, *slopes]):
            mean, square = self._mean[k], self._square[k]
            mean += (1 - _MOMENTUM) * (slope - mean)
            square += (1 - _MEMORY) * (slope * slope - square)
            self._multipliers[k] += size * self._units[k] * mean / (square**0.5 + self._damping[k])
        np.clip(self._prices, 0, self._highest, out=self._prices)
        for values in self._multipliers[-2:]:
            np.maximum(values, 0, out=values)
