"""Lot sizing cut into windows, for rolling."""

from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from lotwise_solvers.arrays import tidy
from lotwise_solvers.feature import require
from lotwise_solvers.lot_sizing.features import CLASSIC, STEERING, used_by
from lotwise_solvers.lot_sizing.presolve import limits
from lotwise_solvers.lot_sizing.problem import Plan, Problem
from lotwise_solvers.lot_sizing.sequence import NO_LOTS, Lots, joined, lots_of
from lotwise_solvers.model import Windows

FEATURES = CLASSIC | STEERING | {"changeovers", "warehouse"}

_reserves: WeakKeyDictionary[Problem, np.ndarray] = WeakKeyDictionary()


def _shortest_lead(problem: Problem) -> np.ndarray:
    shortest = np.minimum.reduceat(problem.lead_time, problem.first_route[:-1])
    return np.minimum(shortest, problem.periods)


def _reserve(problem: Problem) -> np.ndarray:
    """For each period of making, what it and later ones cannot make of what is due from then.

    A backward pass makes everything as late as capacity allows. Lots that are long against their
    setups come first, so that the others wait and grow. Among equals the dearest to hold do.
    """
    periods, lead = problem.periods, _shortest_lead(problem)
    due = np.pad(np.diff(problem.required, axis=1, prepend=0), ((0, 0), (0, periods)))
    due = np.take_along_axis(due, np.arange(periods) + lead[:, None], axis=1)
    allowed = limits.lot_range(problem)
    quickest = (problem.lead_time == lead[problem.route_item])[:, None]
    most = np.where(quickest & ~allowed.forced, allowed.most, 0)
    reserve = np.zeros(due.shape)
    tight = np.flatnonzero(limits.tight_resources(problem))
    if not tight.size and (np.maximum.reduceat(most, problem.first_route[:-1]) >= due).all():
        return reserve

    rank = np.arange(len(most)) - problem.first_route[problem.route_item]
    urgency = np.argsort(-problem.holding_cost.mean(axis=1)[problem.route_item[problem.use_route]])
    uses_of = [urgency[problem.use_resource[urgency] == k] for k in tight]
    room = problem.capacity - problem.load(problem.fixed_plan)
    slots = problem.max_setups - problem.by_resource(allowed.forced[problem.use_route])
    pending = np.zeros(len(due))
    for t in reversed(range(periods)):
        pending += due[:, t]
        for turn in range(rank.max() + 1):
            lots = np.minimum(pending[problem.route_item], most[:, t]) * (rank == turn)
            for final in (False, True):
                for k, uses in zip(tight, uses_of, strict=True):
                    setup = problem.setup_time[uses, t] + np.isfinite(slots[k, t])
                    length = lots[problem.use_route[uses]] * problem.unit_time[uses, t]
                    uses = uses[np.argsort(setup / (length + 1e-9), kind="stable")]
                    routes, unit = problem.use_route[uses], problem.unit_time[uses, t]
                    made = lots[routes] > 1e-9
                    time = made * (lots[routes] * unit + problem.setup_time[uses, t])
                    if final:
                        room[k, t] -= time.sum()
                        slots[k, t] -= made.sum()
                        continue
                    over = np.maximum(np.cumsum(time) - room[k, t], 0)
                    fits = np.maximum(lots[routes] - over / np.maximum(unit, 1e-12), 0)
                    lots[routes] = fits * (np.cumsum(made) <= slots[k, t])
            pending -= np.add.reduceat(lots, problem.first_route[:-1])
        reserve[:, t] = pending
    return tidy(reserve)


def _lots(problem: Problem, plan: Plan, first: int, stop: int) -> Lots:
    """A plan's lots on sequenced resources in some periods, which then count from ``first``."""
    return (lots_of(problem.ordered(plan)) or NO_LOTS).between(first, stop)


def _after(problem: Problem, kept: Plan, first: int, end: int) -> Problem:
    """The periods from ``first`` to ``end``, with what the lots before them leave."""
    require(problem.features, FEATURES, "Rolling")
    earlier = kept * (np.arange(problem.periods) < first)
    earlier = problem.with_lots(earlier, _lots(problem, kept, 0, first))
    window = problem.between(first, end)
    if first:
        window = replace(window, initial_inventory=tidy(problem.net_stock(earlier)[:, first - 1]))
        window = replace(window, opening_cost=np.zeros(len(problem.item_ids)))
        for feature in used_by(problem):
            window = feature.carry(problem, earlier, first, window)
    return window


def cut(problem: Problem, kept: Plan, first: int, stop: int) -> Problem:
    """Lots are made from ``first`` to ``stop``, and each item is followed until they arrive."""
    periods, lead = problem.periods, _shortest_lead(problem)
    end = min(stop + int(problem.lead_time.max()), periods)
    window = _after(problem, kept, first, end)
    if stop == periods:
        return window

    later = np.arange(first, end) >= stop
    window.max_lot[later & window.arrives_in_time] = 0
    window.receipts[:] += problem.arrivals(problem.fixed_plan * (np.arange(periods) >= stop))[
        :, first:end
    ]
    window = window.fixing(np.where(later, np.nan, window.fixed))
    last = np.minimum(stop + lead, periods) - 1
    beyond = np.arange(first, end) > last[:, None]
    for series in (window.demand, window.receipts, window.holding_cost, window.backlog_cost):
        series[beyond] = 0
    window.safety_stock[beyond] = 0
    window.max_inventory[beyond] = np.inf
    window.warehouse_capacity[:, later] = np.inf

    if problem not in _reserves:
        _reserves[problem] = _reserve(problem)
    items, reserve = np.arange(len(lead)), _reserves[problem][:, stop]
    floor = (problem.settled_net + problem.required)[items, last] + reserve
    floor = tidy(np.minimum(floor, problem.max_inventory[items, last]))
    floor = np.maximum(problem.min_net[items, last], np.where(reserve > 0, floor, -np.inf))
    window.min_net[items, last - first] = floor
    window.min_net[:] = np.where(beyond, np.where(floor < 0, -np.inf, 0)[:, None], window.min_net)
    ends_here = last == periods - 1
    return replace(window, unmet_cost=problem.unmet_cost * ends_here)


def keep(problem: Problem, kept: Plan, window_plan: Plan, first: int, stop: int) -> Plan:
    return _with_periods(problem, kept, window_plan, first, stop, problem.periods)


def _with_periods(problem: Problem, old: Plan, new: Plan, first: int, stop: int, end: int) -> Plan:
    """The old plan, with the new from ``first`` to ``stop``, and nothing from there to ``end``."""
    plan = np.array(old)
    plan[:, first:end] = 0
    plan[:, first:stop] = new[:, : stop - first]
    if problem.lines is None:
        return plan
    inner = lots_of(new) or _lots(problem, plan, first, stop)
    return problem.with_lots(
        plan,
        _lots(problem, old, 0, first),
        inner.between(0, stop - first).later(first),
        _lots(problem, old, end, problem.periods).later(end),
    )


def hold(problem: Problem, guide: Plan, first: int, stop: int) -> tuple[Problem, Plan]:
    """The window ends with at least the guide's stock, and pays for holding any more to the end."""
    periods = problem.periods
    # One more period shows what the window's last setups are worth.
    end = min(stop + max(int(problem.lead_time.max()), problem.lines is not None), periods)
    window, later = _after(problem, guide, first, end), np.arange(first, end) >= stop
    lots = guide[:, first:end] * window.arrives_in_time
    if later.any():
        window = window.fixing(np.where(later, lots, window.fixed))
    if window.lines is not None:
        order = _lots(problem, guide, first, end)
        order = order.take(window.arrives_in_time[order[:2]] | (order.quantity == 0))
        frozen, length = window.lines.frozen, stop - first
        frozen = joined(frozen.between(0, length), order.take(order.period >= length))
        lines = replace(window.lines, frozen=frozen.take(window.lines.order_of(frozen)))
        in_order = np.where(later, window.sequenced, window.in_order)
        window, lots = replace(window, lines=lines, in_order=in_order), lines.plan(lots, order)
    if end == periods:
        return window, lots

    net = tidy(problem.net_stock(guide))
    closing, spare = net[:, end - 1], (problem.max_inventory - net)[:, end - 1 :].min(axis=1)
    window.min_net[:, -1] = closing
    window.max_inventory[:, -1] = np.maximum(closing + np.maximum(spare, 0), 0)
    window.holding_cost[:, -1] += (problem.holding_cost * (net >= 0))[:, end:].sum(axis=1)
    return replace(window, unmet_cost=np.zeros(len(closing))), lots


def splice(problem: Problem, guide: Plan, window_plan: Plan, first: int, stop: int) -> Plan:
    return _with_periods(problem, guide, window_plan, first, stop, stop)


WINDOWS = Windows(blank=Problem.blank_plan, cut=cut, keep=keep, hold=hold, splice=splice)
