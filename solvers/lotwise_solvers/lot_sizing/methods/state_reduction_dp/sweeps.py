"""The two sweeps: forward for what full periods can push ahead, then backward for the costs."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from lotwise_solvers.lot_sizing.methods.state_reduction_dp import kernels
from lotwise_solvers.lot_sizing.methods.state_reduction_dp.line import Line

MOST_BYTES = 300_000_000
_TRIES_A_SLICE = 200_000
# A row of a hash table has at least two slots, of 4 bytes each.
_SLOT_BYTES = 8
# Fewer rows than this say too little about how a sweep grows.
_TELLING_ROWS = 3000


class OutOfMemory(Exception):
    """The states have outgrown MOST_BYTES, or are plainly about to."""


@dataclass(frozen=True, kw_only=True)
class Stage:
    """The states at one boundary, each with its least cost to go and the state that follows."""

    states: np.ndarray
    to_go: np.ndarray
    successor: np.ndarray
    evaluations: int

    @property
    def positions(self) -> np.ndarray:
        return self.states[:, :-1]


def best_path(stages: list[Stage]) -> list[int]:
    """The optimal plan's state at each boundary. The first has only the start."""
    path = [0]
    for stage in stages[:-1]:
        path.append(int(stage.successor[path[-1]]))
    return path


def _slots(rows: int) -> np.ndarray:
    return np.zeros(2 << rows.bit_length(), np.int32)


def _cut(array: np.ndarray, rows: int) -> np.ndarray:
    """Give back the rows that were reserved and not used."""
    array.resize((rows, *array.shape[1:]), refcheck=False)
    return array


def _thinned(stage: Stage, line: Line) -> Stage:
    """The cheapest state in each band of total position, and the lowest, which is the safest."""
    bands = min(_TRIES_A_SLICE // 3**line.items, 1000)
    if len(stage.states) <= bands:
        return stage
    total = stage.positions.sum(axis=1)
    band = np.ceil((total - total.min()) * (bands / max(np.ptp(total), 1)))
    order = np.lexsort((stage.to_go, band))
    kept = order[np.diff(band[order], prepend=-1) > 0]
    return replace(
        stage, states=stage.states[kept], to_go=stage.to_go[kept], successor=stage.successor[kept]
    )


def _foresee(counts: list[int], steepest: float, row_bytes: int, widths: np.ndarray) -> None:
    """Raise if a sweep with these counts so far is on course to outgrow its memory.

    ``widths`` has the range of each item's position at each boundary ahead, and no count passes
    that of all whole positions. Counts fall as a sweep nears its end, so only half the way counts.
    """
    if counts[-1] < _TELLING_ROWS:
        return
    steps, widths = max(len(counts) // 4, 1), widths[: len(widths) // 2]
    lately = (counts[-1] / counts[-1 - steps]) ** (1 / steps)
    growth = min(lately, counts[-1] / counts[-2], steepest)
    expected = math.log(counts[-1]) + math.log(growth) * np.arange(1, len(widths) + 1)
    if np.exp(np.minimum(expected, np.log(widths).sum(axis=1))).sum() * row_bytes > 2 * MOST_BYTES:
        raise OutOfMemory


class Sweeps:
    """``spend`` hears of the period and the tries of each slice before it runs, and may raise.

    ``rough`` sweeps push no stock ahead and keep few states, for a quick plan without a proof.
    """

    def __init__(self, line: Line, spend: Callable[[int, int], None], rough: bool = False) -> None:
        self.line, self.spend, self.rough = line, spend, rough
        # A tree of full periods needs its total only to meet another item's tree.
        self.may_fix = line.shared and not rough
        self.timed = int(line.timed @ (1 << np.arange(line.items)))
        self.shapes = [np.zeros((1, 2 * line.items), np.int64)]
        self.moves: list[np.ndarray] = []
        self.free_bytes, self.state_bytes = MOST_BYTES, 8 * line.items + 20

    def run(self) -> list[Stage] | None:
        """A stage for each boundary, or None if the states hold no plan."""
        line = self.line
        widths = line.reach - line.due + 1
        if (widths < 1).any():
            return None
        counts = [1]
        for period in range(line.periods):
            self._forward(period)
            counts.append(len(self.shapes[-1]))
            _foresee(counts, 2**line.items, 16 * line.items, widths[period + 2 :])
        # No group outlasts the horizon, so at most one shape is left.
        states = np.append(line.due[-1], 0)[None][: len(self.shapes[-1])]
        last = Stage(states=states, to_go=np.zeros(1), successor=np.zeros(1), evaluations=0)
        stages, counts = [last], [1]
        for period in reversed(range(line.periods)):
            stage = self._backward(period, stages[-1])
            stages.append(_thinned(stage, line) if self.rough else stage)
            counts.append(len(stages[-1].states))
            # The first steps meet all the shapes at once, and that growth does not last.
            _foresee(counts, 2, self.state_bytes, widths[:period][::-1])
        return stages[::-1] if len(stages[-1].states) else None

    def _data(self, period: int) -> kernels.Period:
        line = self.line
        return kernels.Period(
            timed=self.timed,
            room=line.room[period],
            due=line.due[period : period + 2],
            reach=line.reach[period : period + 2],
            joint_reach=int(line.joint_reach[period]),
            setup_cost=line.setup_cost[period],
            tick_cost=line.tick_cost[period],
            tick_holding=line.tick_holding[period],
        )

    def _forward(self, period: int) -> None:
        data, shapes = self._data(period), self.shapes[-1]
        sets = np.flatnonzero(data.room >= 0)
        tries_a_shape = max(int((1 + 2.0 ** np.bitwise_count(sets & self.timed)).sum()), 1)
        # A shape is of no use without a move, and the backward sweep needs memory too.
        row_bytes = shapes.itemsize * (shapes.shape[1] + 1) + _SLOT_BYTES
        tries, spare = len(shapes) * tries_a_shape + 1, max(self.free_bytes // 2, 0)
        rows = min(tries, spare // row_bytes, kernels.MOST_SHAPES)
        later, slots = np.empty((rows, shapes.shape[1]), np.int64), _slots(rows)
        moves = np.empty(min(tries, spare // 16), np.int64)
        count = move_count = 0
        for first in range(0, len(shapes), step := _TRIES_A_SLICE // tries_a_shape):
            stop = min(first + step, len(shapes))
            self.spend(period, (stop - first) * tries_a_shape)
            count, move_count = kernels.extend_shapes(
                data, self.may_fix, shapes, (first, stop), (later, slots, moves), count, move_count
            )
            if count == kernels.FULL:
                raise OutOfMemory
        self.shapes.append(_cut(later, count))
        self.moves.append(_cut(moves, move_count))
        moves.sort()
        self.free_bytes -= later.nbytes + moves.nbytes

    def _backward(self, period: int, stage: Stage) -> Stage:
        data, columns = self._data(period), self.line.items + 1
        later, moves = self.shapes.pop(), self.moves.pop()
        first_move = moves.searchsorted(np.arange(len(later) + 1) << kernels.AFTER)
        first_try = np.zeros(len(stage.states) + 1, np.int64)
        np.cumsum(np.diff(first_move)[stage.states[:, -1]], out=first_try[1:])
        tries, row_bytes = int(first_try[-1]), self.state_bytes + _SLOT_BYTES
        rows = min(tries + 1, max(self.free_bytes - first_try.nbytes, 0) // row_bytes)
        states, slots = np.empty((rows, columns), np.int64), _slots(rows)
        to_go, successor = np.empty(rows), np.empty(rows, np.int32)
        listed = kernels.Tries(
            stage.states, stage.to_go, first_try, moves, first_move, self.shapes[-1]
        )
        found, count, evaluations = (states, slots, to_go, successor), 0, 0
        for first in range(0, tries, _TRIES_A_SLICE):
            stop = min(first + _TRIES_A_SLICE, tries)
            self.spend(period, stop - first)
            state = int(first_try.searchsorted(first, "right")) - 1
            count, more = kernels.evaluate(data, listed, (first, stop), state, found, count)
            if count == kernels.FULL:
                raise OutOfMemory
            evaluations += more
        self.free_bytes += later.nbytes + moves.nbytes
        self.free_bytes -= sum(_cut(array, count).nbytes for array in (states, to_go, successor))
        return Stage(states=states, to_go=to_go, successor=successor, evaluations=evaluations)
