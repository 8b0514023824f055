"""A problem as the dissertation has it: net demand, lots and stock, all in ticks of one line.

Periods are those of making. Boundary t lies before period t, so there is one more of them. An
item's position at a boundary is all that has been made of it until then, frozen lots aside.
"""

from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from lotwise_solvers.errors import shown
from lotwise_solvers.lot_sizing.methods.state_reduction_dp import fit
from lotwise_solvers.lot_sizing.methods.state_reduction_dp.ticks import Clock, clock_for
from lotwise_solvers.lot_sizing.presolve import limits
from lotwise_solvers.lot_sizing.problem import Plan, Problem


@dataclass(frozen=True, kw_only=True, eq=False)
class Line:
    """Arrays have a row a period or boundary, and a column an item or a set of items."""

    clock: Clock
    # The quantity that one tick makes of each item.
    tick_quantity: np.ndarray
    # Whether each item's quantity takes time. The others are counted in ticks all the same.
    timed: np.ndarray
    # The least position at each boundary, as a quantity and in ticks, and the greatest.
    due_quantity: np.ndarray
    due: np.ndarray
    reach: np.ndarray
    # The greatest sum of the timed items' positions.
    joint_reach: np.ndarray
    # For each set of items, the ticks left after their setups. Negative if it cannot be made.
    room: np.ndarray
    capacity: np.ndarray
    setup_time: np.ndarray
    # The largest lot as a quantity, which is 0 where none can be made.
    largest_lot: np.ndarray
    setup_cost: np.ndarray
    tick_cost: np.ndarray
    tick_holding: np.ndarray

    @property
    def periods(self) -> int:
        return len(self.room)

    @property
    def items(self) -> int:
        return len(self.timed)

    @property
    def shared(self) -> bool:
        """Whether several items compete for the time."""
        return bool(self.timed.sum() > 1)

    def lots(self, positions: np.ndarray) -> Plan:
        """The quantities that lead through the positions at each boundary."""
        lots = np.zeros((self.items, self.periods))
        # Measured from what is due, so that rounded ticks cannot leave an item short.
        made = self.due_quantity + (positions - self.due) * self.tick_quantity
        for item in range(self.items):
            periods = np.flatnonzero(np.diff(positions[:, item]))
            lots[item, periods] = np.diff(made[periods, item], append=made[-1, item])
        return np.clip(lots, 0, self.largest_lot.T)


@dataclass(frozen=True, kw_only=True)
class _Resource:
    """What the items share, with a row an item and a column a period."""

    unit_time: np.ndarray
    setup_time: np.ndarray
    capacity: np.ndarray
    max_setups: np.ndarray
    users: np.ndarray


def _shared_resource(problem: Problem, most: np.ndarray, due: np.ndarray) -> _Resource:
    items, periods = most.shape
    unit_time, setup_time, users = np.zeros(most.shape), np.zeros(most.shape), np.zeros(items, bool)
    capacity, max_setups = np.full((2, periods), np.inf)
    if items == 1:
        # Alone, an item meets all its resources and its max_lot as one limit on the lot.
        unit_time[:], capacity = 1, most[0]
    elif (tight := np.flatnonzero(limits.tight_resources(problem))).size:
        if len(tight) > 1:
            names = " and ".join(shown(problem.resource_ids[k]) for k in tight[:2])
            raise fit.Misfit(f"it takes several items on one resource, but {names} could both bind")
        uses = problem.use_resource == tight[0]
        rows = problem.use_route[uses]
        unit_time[rows], setup_time[rows] = problem.unit_time[uses], problem.setup_time[uses]
        users[rows] = True
        capacity = np.maximum(problem.capacity - problem.load(problem.fixed_plan), 0)[tight[0]]
        max_setups = problem.max_setups[tight[0]] - (problem.fixed_plan[rows] > 0).sum(axis=0)
    if items > 1:
        fits = np.full(most.shape, np.inf)
        np.divide(capacity - setup_time, unit_time, out=fits, where=unit_time > 0)
        binds = (most > 0) & (problem.max_lot < np.minimum(fits, due[:, -1:] - due[:, :-1]) - 1e-9)
        fit.refuse(problem.item_ids, binds, "has a max_lot, which it takes only for a lone item")

    # A period in which all items are slower alike is one with less capacity.
    first, total = unit_time[:, :1], unit_time.sum(axis=0)
    pace = total / total[0] if total.all() else np.ones(periods)
    uneven = np.abs(unit_time - first * pace) > 1e-14 * unit_time
    changed = uneven & (unit_time != first)
    reason = "has a unit_time that changes out of step with the other items'"
    fit.refuse(problem.item_ids, changed if changed.any() else uneven, reason)
    return _Resource(
        unit_time=first[:, 0],
        setup_time=setup_time / pace,
        capacity=capacity / pace,
        max_setups=np.maximum(max_setups, 0),
        users=users,
    )


def _at_boundaries(problem: Problem, by_arrival: np.ndarray, at_start: float) -> np.ndarray:
    """Each boundary's value: that of the last period in which earlier lots arrive."""
    padded = np.column_stack([np.full(len(by_arrival), at_start), by_arrival])
    arrival = np.arange(problem.periods + 1) + problem.lead_time[:, None]
    return np.take_along_axis(padded, np.minimum(arrival, problem.periods), axis=1)


def _due(problem: Problem, may_make: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """The least positions, rounded up where all of an item's lots have the same multiple."""
    real = np.diff(problem.required, prepend=0) > noise
    due = _at_boundaries(problem, np.maximum.accumulate(problem.required * real, axis=1), 0)
    for item, multiples in enumerate(problem.lot_multiple):
        used = multiples[may_make[item]]
        if used.size and used[0] and (used == used[0]).all():
            due[item] = np.ceil((due[item] - noise[item]) / used[0]).clip(0) * used[0]
    return due


def _check_lot_rules(problem: Problem, may_make: np.ndarray, tick_quantity: np.ndarray) -> None:
    """Every lot will be whole ticks, so a rule that one tick obeys binds nothing."""
    multiple = np.where(problem.lot_multiple > 0, problem.lot_multiple, tick_quantity[:, None])
    multiples = tick_quantity[:, None] / multiple
    for broken, field in (
        (problem.min_lot > tick_quantity[:, None] * (1 + 1e-13), "min_lot"),
        (np.abs(multiples - np.rint(multiples)) > 1e-13 * multiples, "lot_multiple"),
    ):
        reason = f"has a {field} that could bind, which its theorems do not cover"
        fit.refuse(problem.item_ids, broken & may_make, reason)


def _reach(gains: np.ndarray, ceiling: np.ndarray) -> np.ndarray:
    """The position at each boundary if each period adds its gain, up to the ceiling."""
    steps = zip(gains.tolist(), ceiling[1:].tolist(), strict=True)
    return np.array(list(accumulate(steps, lambda at, to: min(at + to[0], to[1]), initial=0)))


def lay_line(problem: Problem) -> Line:
    """Raises `fit.Misfit` for a problem whose optimum the reduced states could miss."""
    fit.check_fields(problem)
    ids, allowed = problem.item_ids, limits.lot_range(problem)
    most = np.where(allowed.forced, 0, allowed.most)
    may_make = most > 0
    holding = limits.at_arrival(problem, problem.holding_cost) * problem.arrives_in_time
    fit.check_costs(ids, problem.unit_cost, holding, may_make)
    flow = problem.turnover + problem.required[:, -1:]
    noise = 1e-10 + 1e-15 * flow
    due_quantity = _due(problem, may_make, noise)
    resource = _shared_resource(problem, most, due_quantity)

    timed = resource.unit_time > 0
    unit_time = np.where(timed, resource.unit_time, 1.0)[:, None]
    work, setups = due_quantity * unit_time, resource.setup_time * may_make
    capacity = np.minimum(resource.capacity, work[:, -1].sum() + setups.sum(axis=0))
    times = np.concatenate([work.ravel(), capacity, setups.ravel()])
    clock = clock_for(times, max(times.max(), (flow * unit_time).sum()))
    tick_quantity, due = clock.tick / unit_time, clock.ticks(work)
    blurred = np.abs(np.diff(due) * clock.tick - np.diff(work)) > 1e-6 * np.diff(work)
    fit.refuse(ids, blurred, "has a demand too small to count beside the other quantities")
    _check_lot_rules(problem, may_make & (due[:, -1:] > 0), tick_quantity[:, 0])
    # Rounded ticks get the benefit of the doubt, which is far inside the costing's tolerance.
    capacity = clock.ticks(capacity) + (0 if clock.exact else 2 * len(ids))
    setup_time = clock.ticks(setups)

    final = np.broadcast_to(due[:, -1:], due.shape)
    gains = np.where(timed[:, None], np.maximum(capacity - setup_time, 0), final[:, 1:]) * may_make
    space = _at_boundaries(problem, problem.max_inventory - problem.settled_net, np.inf)
    ceiling = np.floor(np.clip((space + noise) / tick_quantity, -1, final)).astype(np.int64)
    # The latest way to make a lone item keeps all its stocks least. Several items may trade stock.
    if len(ids) > 1:
        cramped = ceiling < np.array(list(map(_reach, gains, final)))
        fit.refuse(ids, cramped, "has a max_inventory, which it takes only for a lone item")
    reach = np.array(list(map(_reach, gains, ceiling)))

    members = np.arange(1 << len(ids))[:, None] >> np.arange(len(ids)) & 1
    room = capacity - members @ setup_time
    room[(members @ resource.users)[:, None] > resource.max_setups] = -1
    room[members @ ~may_make + (1 - members) @ (reach[:, :-1] < due[:, 1:]) > 0] = -1
    joint_gain = room[members @ timed > 0].max(axis=0, initial=0)
    return Line(
        clock=clock,
        tick_quantity=tick_quantity[:, 0],
        timed=timed,
        due_quantity=due_quantity.T,
        due=due.T.copy(),
        reach=reach.T.copy(),
        joint_reach=_reach(joint_gain, timed @ reach),
        room=room.T.copy(),
        capacity=capacity,
        setup_time=setup_time.T,
        largest_lot=most.T,
        setup_cost=problem.fixed_charge.T.copy(),
        tick_cost=(problem.unit_cost * tick_quantity).T.copy(),
        tick_holding=(holding * tick_quantity).T.copy(),
    )
