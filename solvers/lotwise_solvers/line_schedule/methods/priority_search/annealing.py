"""Simulated annealing over the slots, under the piping of the best plan."""

from typing import NamedTuple

import numpy as np

from lotwise_solvers.compiled import inline, kernel, signed
from lotwise_solvers.line_schedule.choices import Choices, LineSearch
from lotwise_solvers.line_schedule.pricing.branches import WORK_AN_ITERATION, Branch
from lotwise_solvers.line_schedule.problem import FREE, IDLE

# Work is in rough microseconds. Between slices the search looks at its budget.
_MOST_WORK_A_SLICE = 20_000
# The usual first temperature, in what a run's stock typically costs for a period.
_HEAT = 0.12
# Quenching stays short beside the time limit, and beside the first pass of the beam search.
_SHARE_TO_QUENCH, _QUENCH_WORK_A_CHOICE = 0.1, 1.5


class _Slots(NamedTuple):
    # By option, line and product. The last product stands for idling and has size 0.
    size: np.ndarray
    # By option and line: the products that fit, and how many they are.
    fitting: np.ndarray
    fitting_count: np.ndarray
    open: np.ndarray
    holding_cost: np.ndarray
    backlog_cost: np.ndarray
    space: np.ndarray
    incubation: np.ndarray
    overflow_cost: np.ndarray
    previous: np.ndarray
    change_cost: np.ndarray
    allow_idle: bool
    overflow_matters: bool


def _slots_of(choices: Choices) -> _Slots:
    problem = choices.problem
    size = problem.capacity.take(problem.package, axis=2)
    return _Slots(
        size=np.pad(size, ((0, 0), (0, 0), (0, 1))),
        fitting=np.argsort(size == 0, axis=2, kind="stable"),
        fitting_count=(size > 0).sum(axis=2),
        open=choices.open & (choices.pinned == FREE),
        holding_cost=choices.holding_cost,
        backlog_cost=choices.backlog_cost,
        space=problem.space,
        incubation=problem.incubation,
        overflow_cost=problem.overflow_cost,
        previous=problem.previous_product,
        change_cost=problem.change_cost,
        allow_idle=problem.allow_idle,
        overflow_matters=choices.overflow_matters,
    )


class Annealing:
    """Each turn heats the best plan and cools it again, a little longer than the last."""

    def __init__(self, choices: Choices, search: LineSearch) -> None:
        self._choices, self._search = choices, search
        self._random = random = np.random.default_rng(search.options.seed)
        self._slots, self._seed = _slots_of(choices), random.integers(1, 2**63, 1, np.uint64)
        self._moves = 200.0 * choices.open[0].size
        self._move_work = 0.06 + choices.problem.periods * (1 + choices.overflow_matters) / 600
        size = self._slots.size
        self._run_cost = size.sum() / max(np.count_nonzero(size), 1) * choices.mismatch_cost or 1.0
        self.work = 0.0

    def _work_left(self) -> float:
        budget = self._search.budget
        if budget.iterations is None:
            return budget.remaining * 1e6
        return budget.iterations_left * WORK_AN_ITERATION

    def quench(self, branches: list[Branch]) -> None:
        """One short turn for each branch, the cheapest first, within a small share of the work."""
        choices = self._choices.open[0].size * len(self._choices.need)
        left = min(_SHARE_TO_QUENCH * self._work_left(), _QUENCH_WORK_A_CHOICE * choices)
        for branch in sorted(branches, key=lambda branch: branch.cost):
            if left > 0 and branch.schedule is not None and not self._search.finished:
                work = min(self._moves * self._move_work, max(left, 1000))
                self._cool(branch, work, _HEAT, slices=4)
                left -= work + 1000

    def improve(self, branch: Branch) -> None:
        work = max(min(self._moves * self._move_work, 0.7 * self._work_left()), 1000)
        self._moves *= 1.4
        heat = _HEAT * np.exp(self._random.uniform(-1, 1.5) * (self.work > 0))
        self._cool(branch, work, heat, slices=10)

    def _cool(self, branch: Branch, work: float, heat: float, slices: int) -> None:
        assert branch.schedule is not None
        choices, budget, (piping, product) = self._choices, self._search.budget, branch.schedule
        slices += int(work / _MOST_WORK_A_SLICE)
        product, best = product.copy(), product.copy()
        for temperature in self._run_cost * np.geomspace(heat, 0.005, slices):
            # Stock is counted afresh for each slice, so rounding errors cannot add up.
            output = choices.output(piping, product)
            cost = choices.cost(piping, product)
            record = branch.cost - cost
            moves = int(work / slices / self._move_work) + 1
            state = piping, product, output - choices.need, choices.excess_space(output)
            found = _anneal(
                self._slots, *state, best, record, 1e-11 * cost, moves, temperature, self._seed
            )
            if found < record:
                branch.offer((piping, best.copy()))
            self.work += work / slices
            budget.spend(int(work / slices / WORK_AN_ITERATION) + 1)
            if self._search.finished:
                break


@inline
def _next(seed: np.uint64) -> np.uint64:
    seed ^= seed << np.uint64(13)
    seed ^= seed >> np.uint64(7)
    return seed ^ (seed << np.uint64(17))


@inline
def _pick(bits: np.uint64, shift: int, count: int) -> int:
    """A number below ``count`` from 21 of the bits."""
    return (signed((bits >> np.uint64(shift)) & np.uint64(0x1FFFFF)) * count) >> 21


@kernel
def _anneal(
    slots: _Slots,
    piping: np.ndarray,
    product: np.ndarray,
    net: np.ndarray,
    excess: np.ndarray,
    best_product: np.ndarray,
    best: float,
    noise: float,
    moves: int,
    temperature: float,
    seed: np.ndarray,
) -> float:
    """Try moves, and return the best cost seen, counted like ``best`` from the cost at entry.

    A move is an ejection chain of up to three slots. Each one's product goes to the next. The last
    one's goes to the first, or is dropped and the first gets any product or none.
    """
    size, holding_cost, backlog_cost = slots.size, slots.holding_cost, slots.backlog_cost
    periods, lines = product.shape
    when, where, comes = np.zeros(3, np.int64), np.zeros(3, np.int64), np.zeros(3, np.int64)
    # Each product that the move touches loses at most one run, and gains at most one.
    who, lost_in, gained_in = np.zeros(4, np.int64), np.zeros(4, np.int64), np.zeros(4, np.int64)
    lost, gained = np.zeros(4), np.zeros(4)
    more_space = np.zeros(periods)
    bits, cost = seed[0], 0.0
    for _ in range(moves):
        bits = _next(bits)
        kind = _pick(bits, 0, 16)
        length = 1 if kind < 2 else 2 if kind < 12 else 3
        closed = 5 <= kind < 15
        when[0], where[0] = _pick(bits, 21, periods), _pick(bits, 42, lines)
        valid = slots.open[piping[when[0]], when[0], where[0]]
        for k in range(1, length):
            bits = _next(bits)
            reach = 1 if bits & np.uint64(3) else 4
            t = when[k - 1] + _pick(bits, 21, 2 * reach + 1) - reach
            t = min(max(t, 0), periods - 1)
            when[k], where[k] = t, _pick(bits, 42, lines)
            comes[k] = product[when[k - 1], where[k - 1]]
            valid &= slots.open[piping[t], t, where[k]]
        if not valid:
            continue
        bits = _next(bits)
        if closed:
            comes[0] = product[when[length - 1], where[length - 1]]
        elif slots.allow_idle and _pick(bits, 0, 4) == 0:
            comes[0] = IDLE
        else:
            option = piping[when[0]]
            count = slots.fitting_count[option, where[0]]
            comes[0] = slots.fitting[option, where[0], _pick(bits, 21, count)]
        touched = length if closed else length + 1
        for k in range(touched):
            who[k] = comes[k] if k < length else product[when[k - 1], where[k - 1]]
            gained[k] = lost[k] = 0.0
            gained_in[k] = lost_in[k] = periods
            if k < length:
                gained_in[k], gained[k] = when[k], size[piping[when[k]], where[k], who[k]]
                valid &= gained[k] > 0 or (who[k] == IDLE and slots.allow_idle)
            if k or closed:
                j = k - 1 if k else length - 1
                lost_in[k], lost[k] = when[j], size[piping[when[j]], where[j], who[k]]
            for j in range(k):
                valid &= who[j] != who[k]
        if not valid:
            continue

        change = 0.0
        for k in range(length):
            if slots.change_cost[when[k]]:
                old, now = slots.previous[when[k], where[k]], product[when[k], where[k]]
                change += slots.change_cost[when[k]] * (who[k] != IDLE and who[k] != old)
                change -= slots.change_cost[when[k]] * (now != IDLE and now != old)
        for k in range(touched):
            p = who[k]
            if p == IDLE:
                continue
            for t in range(min(lost_in[k], gained_in[k]), periods):
                before = net[p, t]
                after = before + gained[k] * (t >= gained_in[k]) - lost[k] * (t >= lost_in[k])
                change += max(holding_cost[p, t] * after, -backlog_cost[p, t] * after)
                change -= max(holding_cost[p, t] * before, -backlog_cost[p, t] * before)
                if slots.overflow_matters:
                    more_space[t] += slots.space[p] * (after - before)
                    if t + slots.incubation[p] < periods:
                        owed = min(before, 0.0) - min(after, 0.0)
                        more_space[t + slots.incubation[p]] += slots.space[p] * owed
        if slots.overflow_matters:
            for t in range(periods):
                over = max(excess[t] + more_space[t], 0.0) - max(excess[t], 0.0)
                change += slots.overflow_cost[t] * over
        taken = change <= 0 or (
            change < 12 * temperature
            and _pick(bits, 42, 1 << 21) < (1 << 21) * np.exp(-change / temperature)
        )
        if slots.overflow_matters:
            for t in range(periods):
                excess[t] += more_space[t] * taken
                more_space[t] = 0.0
        if not taken:
            continue
        for k in range(touched):
            if k < length:
                product[when[k], where[k]] = who[k]
            if who[k] != IDLE:
                for t in range(min(lost_in[k], gained_in[k]), periods):
                    net[who[k], t] += gained[k] * (t >= gained_in[k]) - lost[k] * (t >= lost_in[k])
        cost += change
        if cost < best - noise:
            best = cost
            for t in range(periods):
                for line in range(lines):
                    best_product[t, line] = product[t, line]
    seed[0] = bits
    return best
