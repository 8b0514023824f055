"""One period of each sweep. A set of items is a bit mask.

A shape is a row with each item's group, then that group's total. A group is the set of items whose
last lots were made in one tree of full periods, which fixes the total of their positions. Group 0
holds the items whose tree has a period with time to spare, so that nothing is fixed.

A state is a row with each item's position, then the number of its shape.

A move leads from one shape to the next. It is one integer, and sorts by the shape that it leads to.
"""

from typing import NamedTuple

import numpy as np

from lotwise_solvers.compiled import kernel

# From its lowest bit, a move holds the items made on top of stock, all the items made, the shape
# before and the shape after.
_MADE, _BEFORE, AFTER = 8, 16, 40
MOST_SHAPES = 1 << 23
FULL = -1


class Period(NamedTuple):
    """One period of a `Line`. ``due`` and ``reach`` have a row before it, and a row after."""

    timed: int
    room: np.ndarray
    due: np.ndarray
    reach: np.ndarray
    joint_reach: int
    setup_cost: np.ndarray
    tick_cost: np.ndarray
    tick_holding: np.ndarray


class Tries(NamedTuple):
    """Each state with each move that leads to its shape, numbered through all the states."""

    states: np.ndarray
    to_go: np.ndarray
    first_try: np.ndarray
    moves: np.ndarray
    first_move: np.ndarray
    # The shapes that the moves start from.
    shapes: np.ndarray


@kernel
def _has(items: int, item: int) -> bool:
    return items >> item & 1 == 1


@kernel
def _sum(values: np.ndarray, items: int) -> int:
    total = 0
    for item in range(len(values)):
        total += values[item] * (items >> item & 1)
    return total


@kernel
def _enter(rows: np.ndarray, count: int, slots: np.ndarray) -> int:
    """The number of the row equal to ``rows[count]``, which is ``count`` if it is new."""
    mixed = np.uint64(0)
    for column in range(rows.shape[1]):
        mixed = (mixed ^ np.uint64(rows[count, column])) * np.uint64(0x9E3779B97F4A7C15)
        mixed ^= mixed >> np.uint64(32)
    slot = np.int64(mixed) & (len(slots) - 1)
    while slots[slot]:
        other, column = slots[slot] - 1, 0
        while column < rows.shape[1] and rows[other, column] == rows[count, column]:
            column += 1
        if column == rows.shape[1]:
            return other
        slot = (slot + 1) & (len(slots) - 1)
    slots[slot] = count + 1
    return count


@kernel
def _next_shape(
    shape: np.ndarray,
    made: int,
    stocked: int,
    filled: bool,
    room: int,
    due: np.ndarray,
    reach: np.ndarray,
    row: np.ndarray,
) -> bool:
    """Write the shape after making the timed items ``made``. False if no optimum needs the move.

    ``stocked`` are made on top of stock, which only a full period does. Without any, the period
    starts a tree, and ``filled`` says whether it is full.
    """
    items, run_out = due.shape[1], made & ~stocked
    tree, total, unfixed = made, room + _sum(due[0], run_out), 0
    for item in range(items):
        group = shape[item] & ~run_out
        row[item] = group
        row[items + item] = shape[items + item] - _sum(due[0], shape[item] & run_out)
        # A tree of full periods that never meets another needs no total.
        if shape[item] and not group:
            return False
        if _has(stocked, item):
            if not group:
                unfixed += 1
            elif group & stocked != 1 << item or row[items + item] <= _sum(due[0], group):
                return False
            tree |= group
            total += row[items + item]
    if unfixed > 1:
        return False
    fixed = unfixed == 0 if stocked else filled
    for item in range(items):
        if _has(tree, item):
            row[item], row[items + item] = tree * fixed, total * fixed
        group = row[item]
        if group and not _sum(due[1], group) < row[items + item] <= _sum(reach[1], group):
            return False
    return True


@kernel
def extend_shapes(
    period: Period,
    may_fix: bool,
    shapes: np.ndarray,
    span: tuple[int, int],
    found: tuple[np.ndarray, np.ndarray, np.ndarray],
    count: int,
    move_count: int,
) -> tuple[int, int]:
    """Add the moves from a span of shapes, and the shapes reached. Returns the counts, or FULL."""
    timed, room, due, reach = period.timed, period.room, period.due, period.reach
    later, slots, moves = found
    for before in range(span[0], span[1]):
        shape = shapes[before]
        for made in range(len(room)):
            lots = made & timed
            stocked, filled = lots, False
            while room[made] >= 0:
                if count == len(later) or move_count == len(moves):
                    return FULL, FULL
                if _next_shape(shape, lots, stocked, filled, room[made], due, reach, later[count]):
                    after = _enter(later, count, slots)
                    count += after == count
                    moves[move_count] = after << AFTER | before << _BEFORE | made << _MADE | stocked
                    move_count += 1
                if stocked:
                    stocked = (stocked - 1) & lots
                elif may_fix and lots and not filled:
                    filled = True
                else:
                    break
    return count, move_count


@kernel
def evaluate(
    period: Period,
    tries: Tries,
    span: tuple[int, int],
    state: int,
    found: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray],
    count: int,
) -> tuple[int, int]:
    """Undo the moves of a span of tries, which starts in ``state``, and cost the states reached.

    Returns the count of earlier states, or FULL, and that of evaluations.
    """
    timed, room, due, reach, joint_reach, setup_cost, tick_cost, tick_holding = period
    states, to_go, first_try, moves, first_move, shapes = tries
    earlier, slots, earlier_to_go, successor = found
    items, evaluations = len(setup_cost), 0
    for attempt in range(span[0], span[1]):
        while attempt >= first_try[state + 1]:
            state += 1
        if count == len(earlier):
            return FULL, FULL
        move = moves[first_move[states[state, items]] + attempt - first_try[state]]
        stocked, made = move & 255, move >> _MADE & 255
        before = move >> _BEFORE & (MOST_SHAPES - 1)
        for item in range(items):
            position = due[0, item] if _has(made, item) else states[state, item]
            earlier[count, item] = position
        earlier[count, items] = before

        # A group's total gives the stock. One item may have no group, and fills the period.
        spare, filler, joint = room[made], -1, 0
        for item in range(items):
            if _has(stocked, item):
                group = shapes[before, item]
                if group:
                    stock = shapes[before, items + item]
                    for member in range(items):
                        stock -= earlier[count, member] * (group >> member & 1)
                    earlier[count, item] += stock
                else:
                    filler = item
            if _has(timed, item):
                spare -= states[state, item] - earlier[count, item]
                joint += earlier[count, item]
        if filler >= 0:
            earlier[count, filler] -= spare
            joint, spare = joint - spare, 0

        possible, cost = spare >= 0 and joint <= joint_reach, to_go[state]
        for item in range(items):
            opening, closing = earlier[count, item], states[state, item]
            possible &= opening >= due[0, item] + _has(stocked, item)
            possible &= opening <= reach[0, item]
            cost += tick_holding[item] * (closing - due[1, item])
            if _has(made, item):
                possible &= closing > opening
                cost += setup_cost[item] + tick_cost[item] * (closing - opening)
        if possible:
            evaluations += 1
            number = _enter(earlier, count, slots)
            if number == count or cost < earlier_to_go[number]:
                earlier_to_go[number], successor[number] = cost, state
            count += number == count
    return count, evaluations
