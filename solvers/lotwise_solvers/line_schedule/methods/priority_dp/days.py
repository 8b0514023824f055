"""One day of the priority model: the aggregate LP, the safety margins and the ranking."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lotwise_solvers.line_schedule.choices import Choices
from lotwise_solvers.line_schedule.methods.priority_dp.aggregate import least_production
from lotwise_solvers.line_schedule.methods.priority_dp.ranking import LINES, best_assignments
from lotwise_solvers.line_schedule.problem import IDLE

# Days that the LP and the margins look ahead: the paper's season.
LOOK_AHEAD = 60
# The ranking takes products × 3^lines steps. Beyond this many it takes the lines in groups.
_MOST_STEPS = 60_000
_SHARE_UNIT = 1e-9


@dataclass(frozen=True, kw_only=True, eq=False)
class Day:
    """What is known at the start of a period, by product."""

    period: int
    # Released and incubating, less what is owed.
    stock: np.ndarray
    # The LP's production through each day from this one, and the cost of all those days.
    planned: np.ndarray
    cost_ahead: float
    # Today's planned production as a share of the demand to come, in _SHARE_UNIT.
    share: np.ndarray

    def margins(self, made: np.ndarray | float = 0.0) -> np.ndarray:
        """The days of planned production that stock and today's runs cover."""
        supply = self.stock + made + 1e-9 * np.maximum(self.planned[:, -1], made)
        return (self.planned <= supply[:, None]).sum(axis=1)


class DayAssignment(NamedTuple):
    # As in `ranking`: zeros, spread, share, quantity and signature.
    keys: tuple[int, ...]
    option: int
    # By line, and by product.
    product: np.ndarray
    made: np.ndarray


class Ranker:
    """Ranks the days of one fixed option, or of a plant with daily piping."""

    def __init__(self, choices: Choices) -> None:
        problem, self.choices = choices.problem, choices
        self._capacity = choices.package_capacity
        # Products that no line can fill have no margin to speak of.
        self.ranked = np.flatnonzero(self._capacity[problem.package].any(axis=1))
        demand = np.cumsum(problem.demand, axis=1)
        before = (demand - problem.demand)[:, : problem.periods]
        self._stock = problem.after_incubation(demand) - before - choices.need
        self._demand_ahead = demand[:, -1:] - before
        self._unit = float(problem.capacity.max()) * 1e-12 or 1.0
        fit = int(math.log(_MOST_STEPS / max(len(self.ranked), 1), 3))
        lines = len(problem.line_ids)
        self._group = lines if lines <= max(min(fit, 8), 5) else max(min(fit - 1, 4), 2)

    def work(self, alternatives: int) -> float:
        """Roughly the microseconds that one state takes."""
        problem, choices = self.choices.problem, self.choices
        groups = math.ceil(len(problem.line_ids) / self._group)
        days, options = min(problem.periods, LOOK_AHEAD), choices.allowed.sum() / problem.periods
        steps = len(self.ranked) * 3**self._group * days * (1 + alternatives / 3)
        lps = alternatives * (40 + len(problem.package) * days / 50)
        return lps + options * (1 + (groups - 1) * alternatives) * (30 + steps / 1000)

    def day(self, t: int, output: np.ndarray) -> Day:
        choices, days = self.choices, slice(t, t + LOOK_AHEAD)
        lacking = choices.need[:, days] - output[:, None]
        holding, backlog = choices.holding_cost[:, days], choices.backlog_cost[:, days]
        package, capacity = choices.problem.package, self._capacity[:, days]
        planned = least_production(lacking, holding, backlog, package, capacity)
        net, today, demand = planned - lacking, planned[:, 0], self._demand_ahead[:, t]
        # A product that is owed may have no demand left.
        share = np.minimum(np.divide(today, demand, out=np.sign(today), where=demand > 0), 1e3)
        return Day(
            period=t,
            stock=self._stock[:, t] + output,
            planned=planned,
            cost_ahead=float(np.maximum(holding * net, -backlog * net).sum()),
            share=np.rint(share / _SHARE_UNIT).astype(np.int64),
        )

    def best(self, day: Day, wanted: int, hurry: Callable[[], bool]) -> list[DayAssignment]:
        """The first assignments of the priority list, or none once ``hurry`` says so."""
        choices, found = self.choices, []
        problem, planned = choices.problem, day.planned[self.ranked]
        blank = np.full(len(problem.line_ids), IDLE), np.zeros(len(problem.package))
        for option in np.flatnonzero(choices.allowed[:, day.period]).tolist():
            partial = [DayAssignment((0,) * LINES, option, *blank)]
            for group in self._groups(option, day.period):
                longer = []
                for start in partial:
                    if hurry():
                        return []
                    longer += self._extended(day, planned, start, group, wanted)
                partial = _first_distinct(longer, wanted)
            found += partial
        return _first_distinct(found, wanted)

    def _groups(self, option: int, t: int) -> list[np.ndarray]:
        """The open lines in the order of ranking. Pinned ones come first, each by itself."""
        is_open, pinned = self.choices.open[option, t], self.choices.pinned[t] >= 0
        free = np.flatnonzero(is_open & ~pinned)
        firsts = range(0, max(len(free), 1), self._group)
        return [*np.flatnonzero(pinned)[:, None], *(free[k : k + self._group] for k in firsts)]

    def _extended(
        self, day: Day, planned: np.ndarray, start: DayAssignment, lines: np.ndarray, wanted: int
    ) -> list[DayAssignment]:
        problem, ranked, longer = self.choices.problem, self.ranked, []
        size = problem.capacity[start.option, lines].take(problem.package[ranked], axis=1)
        stock, share = (day.stock + start.made)[ranked], day.share[ranked]
        may_idle, pinned = problem.allow_idle, self.choices.pinned[day.period]
        if len(lines) == 1 and pinned[lines[0]] >= 0:
            size, may_idle = size * (ranked == pinned[lines[0]]), False
        rows = best_assignments(stock, planned, share, size, self._unit, may_idle, wanted)
        for zeros, spread, shares, quantity, signature, *products in rows.tolist():
            product, made = start.product.copy(), start.made.copy()
            for line, p in enumerate(products):
                if p != IDLE:
                    product[lines[line]] = ranked[p]
                    made[ranked[p]] += size[line, p]
            quantity, signature = quantity + start.keys[3], (signature + start.keys[4]) % 2**64
            keys = zeros, spread, shares, quantity, signature
            longer.append(DayAssignment(keys, start.option, product, made))
        return longer

    def measures(self, day: Day, made: np.ndarray) -> tuple[int, float, float]:
        """SZ, SD and SR of a day's production."""
        margins = day.margins(made)[self.ranked]
        deviation = float(margins.std(ddof=1)) if len(margins) > 1 else 0.0
        share = float(day.share[self.ranked][margins == 0].sum() * _SHARE_UNIT)
        return int((margins == 0).sum()), deviation, share


def _first_distinct(assignments: list[DayAssignment], wanted: int) -> list[DayAssignment]:
    distinct: dict[int, DayAssignment] = {}
    for assignment in sorted(assignments, key=lambda assignment: assignment.keys[:4]):
        distinct.setdefault(assignment.keys[4], assignment)
    return list(distinct.values())[:wanted]
