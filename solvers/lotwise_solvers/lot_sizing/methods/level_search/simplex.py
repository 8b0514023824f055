"""A dual simplex method for trying other bounds on a solved program, and taking them back.

HiGHS spends a millisecond on starting each run, and cannot return to a basis without factorising
it. A trial here costs only its few pivots, and ends as soon as its bound passes a cutoff.
"""

from typing import Any

import highspy
import numpy as np

from lotwise_solvers.compiled import signed
from lotwise_solvers.jit import cached_kernel
from lotwise_solvers.lot_sizing.methods.level_search import factors
from lotwise_solvers.lot_sizing.methods.level_search.factors import (
    Sparse,
    append,
    backward,
    forward,
)

# The rows of a state, by column with the slacks last. `_WAY` is the one in which a column outside
# the basis can move, or 0. `_BASIC` is its row counted from 1, or 0.
_LOWER, _UPPER, _VALUE, _REDUCED, _WAY, _BASIC = range(6)
# The same by row, for its basic column. `_WEIGHT` is that of dual steepest edge.
_LEAST, _MOST, _LEVEL, _WEIGHT, _HEAD = range(5)
_FEASIBLE, _PIVOT, _MOST_PIVOTS, _STALE = 1e-9, 1e-7, 250, 6


@cached_kernel
def _pivots(
    columns: Sparse,
    rows: Sparse,
    etas: Sparse,
    count: int,
    state: np.ndarray,
    basis: np.ndarray,
    work: np.ndarray,
    wide: np.ndarray,
    seen: np.ndarray,
    changed: np.ndarray,
    bounds: np.ndarray,
    allowed: float,
) -> tuple[float, int, bool]:
    """Set the ``changed`` columns' bounds. Returns the rise, the etas, and whether it is solved."""
    size, rise, last = basis.shape[1], 0.0, count + _MOST_PIVOTS
    column, row, reduced, way = work[0], work[1], state[_REDUCED], state[_WAY]
    level, weight = basis[_LEVEL], basis[_WEIGHT]
    for i in range(size):
        column[i] = 0.0
    for k in range(len(changed)):
        j, low, high = changed[k], bounds[0, k], bounds[1, k]
        state[_LOWER, j], state[_UPPER, j], i = low, high, int(state[_BASIC, j]) - 1
        if i >= 0:
            basis[_LEAST, i], basis[_MOST, i] = low, high
            continue
        raised = high < np.inf and reduced[j] < 0
        step = (high if raised else low) - state[_VALUE, j]
        state[_VALUE, j] += step
        way[j], rise = (1 - 2 * raised) * (high > low), rise + step * reduced[j]
        for e in range(columns.start[j], columns.start[j + 1]):
            column[columns.place[e]] += step * columns.value[e]
    forward(etas, count, column)
    step = 1.0
    while rise <= allowed:
        r, worst = -1, 0.0
        for i in range(size):
            level[i] -= step * column[i]
            row[i] = max(basis[_LEAST, i] - level[i], level[i] - basis[_MOST, i])
        for i in range(size):
            if row[i] > _FEASIBLE and row[i] ** 2 > worst * weight[i]:
                r, worst = i, row[i] ** 2 / weight[i]
        if r < 0:
            return rise, count, True
        if count == last or etas.start[count] + size >= len(etas.place):
            break
        side = 1.0 if level[r] < basis[_LEAST, r] else -1.0
        excess = row[r]
        for i in range(size):
            row[i], column[i] = 0.0, 0.0
        row[r] = 1.0
        backward(etas, count, row)
        found, norm = 0, 0.0
        for i in range(size):
            if abs(row[i]) > 1e-11:
                norm += row[i] ** 2
                for e in range(rows.start[i], rows.start[i + 1]):
                    at = rows.place[e]
                    seen[found] = at
                    found += wide[at] == 0
                    wide[at] = (wide[at] - side * row[i] * rows.value[e]) + 1e-200
        # Harris's ratio test: the largest pivot among those that are all but first.
        reach, q, pivot = np.inf, -1, _PIVOT
        for at in seen[:found]:
            slope = way[at] * wide[at]
            if slope > _PIVOT:
                reach = min(reach, (max(way[at] * reduced[at], 0.0) + _FEASIBLE) / slope)
        for at in seen[:found]:
            slope = way[at] * wide[at]
            if slope > pivot and way[at] * reduced[at] <= reach * slope:
                q, pivot = signed(at), slope
        ratio = max(way[q] * reduced[q], 0.0) / pivot
        for at in seen[:found]:
            reduced[at] -= ratio * wide[at]
            wide[at] = 0.0
        rise += ratio * excess if q >= 0 else np.inf
        if rise > allowed or q < 0:
            break
        for e in range(columns.start[q], columns.start[q + 1]):
            column[columns.place[e]] = columns.value[e]
        forward(etas, count, column)
        forward(etas, count, row)
        if abs(abs(column[r]) - pivot) > 1e-4 * pivot:
            break
        inverse = 1 / column[r]
        for i in range(size):
            share = column[i] * inverse
            weight[i] = max(weight[i] + share * (share * norm - 2 * row[i]), 1e-4)
        append(etas, count, r, column)
        count, step, j = count + 1, -side * excess * inverse, int(basis[_HEAD, r])
        state[_VALUE, j], state[_BASIC, j] = level[r] + side * excess, 0
        way[j] = side * (state[_UPPER, j] > state[_LOWER, j])
        reduced[q], way[q], state[_BASIC, q] = 0.0, 0.0, r + 1
        basis[_LEAST, r], basis[_MOST, r], basis[_HEAD, r] = state[_LOWER, q], state[_UPPER, q], q
        level[r], weight[r], column[r] = state[_VALUE, q] + step, norm * inverse**2, 0.0
    return rise, count, False


class Simplex:
    """Columns are those of a HiGHS that has just solved its program, and then a slack a row.

    A slack is its row's sum with the sign changed.
    """

    def __init__(self, solver: Any, rng: np.random.Generator) -> None:
        program, status = solver.getLp(), solver.getBasis()
        width, size = program.num_col_, program.num_row_
        self.width = width
        _, start, row, value = solver.getColsEntries(width, np.arange(width, dtype=np.int32))
        column = np.repeat(np.arange(width), np.diff(start, append=len(row)))
        largest = np.zeros(size)
        np.maximum.at(largest, row, np.abs(value))
        self._scale = np.append(np.ones(width), 1 / np.where(largest > 0, largest, 1))
        value = value * self._scale[width + row]
        self._entries = row, column, value
        slacks = np.arange(size)
        row, column = np.append(row, slacks), np.append(column, width + slacks)
        value = np.append(value, np.ones(size))
        self._columns = factors.sparse(column, row, value, width + size)
        self._rows = factors.sparse(row, column, value, size)
        self._etas = factors.blank(2 * size + _STALE + _MOST_PIVOTS, len(row) + 200 * size)
        self._upper = factors.blank(size, len(self._etas.place))
        self._work, self._wide = np.zeros((2, size)), np.zeros(width + size)
        self._seen = np.zeros(width + size + 1, np.uint32)

        cost = np.append(program.col_cost_, np.zeros(size))
        self._money = float(np.median(cost[cost > 0])) if cost.any() else 1.0
        # Ties would make the method stall.
        self._cost = cost / self._money
        self._cost[:width] += 1e-6 * (1 + rng.random(width)) * (self._cost[:width] + 0.1)
        self._state = state = np.zeros((_BASIC + 1, width + size))
        state[_LOWER] = np.append(program.col_lower_, np.negative(program.row_upper_))
        state[_UPPER] = np.append(program.col_upper_, np.negative(program.row_lower_))
        solution = solver.getSolution()
        state[_VALUE] = np.append(solution.col_value, np.negative(solution.row_value))
        state[: _VALUE + 1] *= self._scale
        basic = highspy.HighsBasisStatus.kBasic
        state[_BASIC] = [each == basic for each in (*status.col_status, *status.row_status)]
        nearer = state[_VALUE] - state[_LOWER] <= state[_UPPER] - state[_VALUE]
        state[_WAY] = (2 * nearer - 1) * (state[_UPPER] > state[_LOWER]) * (1 - state[_BASIC])
        self._basis = np.ones((_HEAD + 1, size))
        self._basis[_HEAD] = np.flatnonzero(state[_BASIC])
        self._trial = state.copy(), self._basis.copy()
        self.pivots = 0
        # False once a basis has proved singular, after which nothing more may be asked.
        self.sound = self._factorise()

    def _factorise(self) -> bool:
        """Also works out the values and reduced costs afresh."""
        state, basis, width = self._state, self._basis, self.width
        (row, column, value), size = self._entries, basis.shape[1]
        basic, weight = state[_BASIC] > 0, np.zeros(len(self._cost))
        weight[basis[_HEAD].astype(int)] = basis[_WEIGHT]
        head = np.where(basic[width:], width + np.arange(size), -1)
        left = np.zeros((2, size + 1), np.int64)
        left[0, :size] = np.bincount(row[basic[column]], minlength=size)
        role = np.zeros(len(basic), np.int64)
        role[:width] = basic[:width] * factors.WAITING
        matrix = self._columns, self._rows
        count = factors.factorise(
            *matrix, role, width, head, left, self._etas, self._upper, self._work
        )
        if count < 0 or head.min() < 0:
            return False
        self._count = self._factors = count
        state[_BASIC, head], state[_VALUE, head] = np.arange(1, size + 1), 0
        level = -np.bincount(row, value * state[_VALUE, column], size) - state[_VALUE, width:]
        forward(self._etas, count, level)
        basis[:] = state[_LOWER, head], state[_UPPER, head], level, weight[head], head
        price = self._cost[head]
        backward(self._etas, count, price)
        state[_REDUCED] = self._cost - np.append(
            np.bincount(column, value * price[row], width), price
        )
        return True

    def attempt(self, changed: np.ndarray, bounds: np.ndarray, allowed: float) -> float | None:
        """Set lower and upper bounds if that adds no more than is allowed. Returns what it adds."""
        state, basis = self._trial
        state[:], basis[:] = self._state, self._basis
        rise, count, solved = _pivots(
            *(self._columns, self._rows, self._etas, self._count, state, basis),
            *(self._work, self._wide, self._seen, changed, bounds * self._scale[changed]),
            allowed / self._money,
        )
        self.pivots += count - self._count + 1
        if not solved:
            return None
        (self._state, self._basis), self._trial = self._trial, (self._state, self._basis)
        self._count = count
        if count > self._factors + _STALE:
            self.sound = self._factorise()
        return rise * self._money

    def values(self) -> np.ndarray:
        values = self._state[_VALUE].copy()
        values[self._basis[_HEAD].astype(int)] = self._basis[_LEVEL]
        return values[: self.width]
