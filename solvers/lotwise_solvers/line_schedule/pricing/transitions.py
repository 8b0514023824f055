"""The compiled steps of the plant's dynamic program. A state is a row of levels, one a product."""

import numpy as np

from lotwise_solvers.compiled import kernel
from lotwise_solvers.line_schedule.problem import IDLE


@kernel
def step_back(
    to_go: np.ndarray,
    first_level: np.ndarray,
    after_run: np.ndarray,
    size_number: np.ndarray,
    cost: np.ndarray,
) -> None:
    for p in range(len(cost)):
        if size_number[p] >= 0:
            for level in range(first_level[p], first_level[p + 1]):
                to_go[level] = min(to_go[level], cost[p] + to_go[after_run[size_number[p], level]])


@kernel
def branch(
    levels: np.ndarray,
    spent: np.ndarray,
    to_go: np.ndarray,
    after_run: np.ndarray,
    size_number: np.ndarray,
    run_cost: np.ndarray,
    may_idle: bool,
    unsold: float,
    cutoff: float,
    bounds: np.ndarray,
    moves: np.ndarray,
    done: int,
    count: int,
) -> tuple[int, int]:
    """List the moves that stay under the cutoff, for some more states or until the list is full."""
    products = levels.shape[1]
    stop = min(len(spent), done + 20_000)
    while done < stop and count + products < len(bounds):
        idle = spent[done] - unsold
        for p in range(products):
            idle += to_go[levels[done, p]]
        if may_idle and idle < cutoff:
            bounds[count], moves[count, 0], moves[count, 1] = idle, done, IDLE
            count += 1
        for p in range(products):
            if size_number[p] >= 0:
                level = levels[done, p]
                bound = idle + run_cost[p] + to_go[after_run[size_number[p], level]] - to_go[level]
                if bound < cutoff:
                    bounds[count], moves[count, 0], moves[count, 1] = bound, done, p
                    count += 1
        done += 1
    return done, count


@kernel
def pay_shortage(
    levels: np.ndarray,
    spent: np.ndarray,
    made: np.ndarray,
    space: np.ndarray,
    output: np.ndarray,
    need: np.ndarray,
    shortage_cost: np.ndarray,
    unit_space: np.ndarray,
    delay: np.ndarray,
) -> None:
    for row in range(len(levels)):
        for p in range(len(need)):
            short = max(need[p] - (made[row, p] if made.shape[1] else output[levels[row, p]]), 0.0)
            spent[row] += shortage_cost[p] * short
            if space.shape[1] and delay[p] >= 0:
                space[row, 1 + delay[p]] += unit_space[p] * short


def distinct(levels: np.ndarray, amounts: np.ndarray, spent: np.ndarray) -> np.ndarray:
    """The rows that are the cheapest of their state."""
    table = np.full(4 << len(spent).bit_length(), -1, dtype=np.int32)
    kept = np.ones(len(spent), dtype=np.bool_)
    _merge(levels, amounts.view(np.uint64), spent, table, kept)
    return np.flatnonzero(kept)


@kernel
def _merge(
    levels: np.ndarray, amounts: np.ndarray, spent: np.ndarray, table: np.ndarray, kept: np.ndarray
) -> None:
    mixer, mask = np.uint64(0x9E3779B97F4A7C15), len(table) - 1
    for row in range(len(spent)):
        code = np.uint64(0)
        for p in range(levels.shape[1]):
            code = (code + levels[row, p]) * mixer
        for k in range(amounts.shape[1]):
            code = (code + (amounts[row, k] >> np.uint64(29))) * mixer
        place = np.int64(code >> np.uint64(36)) & mask
        while table[place] >= 0:
            other, same = table[place], True
            for p in range(levels.shape[1]):
                same &= levels[row, p] == levels[other, p]
            for k in range(amounts.shape[1]):
                same &= amounts[row, k] == amounts[other, k]
            if same:
                kept[other if spent[row] < spent[other] else row] = False
                break
            place = (place + 1) & mask
        if kept[row]:
            table[place] = row
