"""The annealer's moves. A move rewrites stretches of one or two lines, or the piping.

A *block* is a stretch of a line's free slots that all run one product, or all idle. Moves count in
those slots, so they pass over down days and pins.
"""

import numpy as np

from lotwise_solvers.compiled import signed
from lotwise_solvers.jit import inlined
from lotwise_solvers.line_schedule.methods.campaign_search.plant import Plant
from lotwise_solvers.line_schedule.methods.campaign_search.state import Slots, State
from lotwise_solvers.line_schedule.problem import IDLE

# Of 64 moves, how many are of each kind or one before it. The rest push runs into a line.
_OVERWRITE, _SWAP, _REORDER = 16, 36, 48


@inlined
def below(seed: np.ndarray, count: int) -> int:
    seed[0] = seed[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return (signed(seed[0] >> np.uint64(33)) * count) >> 31


@inlined
def _stretch(state: State, slots: Slots, line: int, at: int) -> tuple[int, int]:
    """Free slots around one: itself, its block, either end of that, or some blocks in a row."""
    row, period, kind = state.trial[line], slots.period[line], below(state.seed, 16)
    first, stop, product = at, at + 1, row[period[at]]
    while kind >= 7 and first > 0 and row[period[first - 1]] == product:
        first -= 1
    for _ in range(0 if kind < 5 or 7 <= kind < 9 else 1 if kind < 14 else kind - 12):
        while stop < slots.free[line] and row[period[stop]] == product:
            stop += 1
        product = row[period[min(stop, slots.free[line] - 1)]]
    return first, stop


@inlined
def _near(state: State, slots: Slots, line: int, t: int, product: int) -> int:
    """A free slot near a period, often the nearest in another block of the product."""
    row, period, last = state.trial[line], slots.period[line], slots.free[line] - 1
    at, step = min(slots.first_from[line, t], last), 2 * below(state.seed, 2) - 1
    if product != IDLE and below(state.seed, 3) == 0:
        other, left = at, False
        while 0 <= other <= last and abs(other - at) < 40:
            if left and row[period[other]] == product:
                return other
            left |= row[period[other]] != product
            other += step
    return min(max(at + step * below(state.seed, 2 << below(state.seed, 4)), 0), last)


@inlined
def _candidate(state: State, slots: Slots, line: int, t: int) -> int:
    """A product that fits the line. One that runs short soon is likelier."""
    soon = min(t + below(state.seed, 8), len(state.piping) - 1)
    for _ in range(4):
        product = slots.fitting[line, below(state.seed, slots.fitting_count[line])]
        if state.net[product, soon] < 0:
            break
    return product


@inlined
def _put(state: State, line: int, t: int, product: int) -> None:
    state.trial[line, t] = product
    state.span[line, 0], state.span[line, 1] = (
        min(state.span[line, 0], t),
        max(state.span[line, 1], t),
    )


@inlined
def _fill(state: State, slots: Slots, line: int, first: int, stop: int, product: int) -> None:
    for at in range(first, stop):
        _put(state, line, slots.period[line, at], product)


@inlined
def _push(state: State, slots: Slots, line: int, at: int, product: int, count: int) -> None:
    """Insert runs. Others give way to one side until a slot is idle, or else one is dropped."""
    step = 2 * below(state.seed, 2) - 1
    reach = 1 + below(state.seed, 4 << below(state.seed, 4))
    for _ in range(count):
        place, carried = at, product
        while 0 <= place < slots.free[line] and abs(place - at) < reach + count - 1:
            t = slots.period[line, place]
            displaced = state.trial[line, t]
            _put(state, line, t, carried)
            if displaced == IDLE:
                break
            place, carried = place + step, displaced


@inlined
def _reorder(state: State, slots: Slots, line: int, a: int, b: int, c: int, d: int) -> None:
    """Exchange the stretches from a to b and from c to d. What lies between them shifts."""
    period, spare = slots.period[line], state.spare
    for at in range(a, d):
        place = at + d - b if at < b else at + (d - c) - (b - a) if at < c else at - c + a
        spare[place] = state.trial[line, period[at]]
    for at in range(a, d):
        _put(state, line, period[at], spare[at])


@inlined
def _repipe(plant: Plant, state: State, slots: Slots, first: int) -> None:
    """Give a few periods another option. A run that no longer fits makes way for a neighbour."""
    periods, lines = len(state.piping), len(slots.free)
    option = below(state.seed, len(plant.allowed))
    for t in range(first, min(first + 1 + below(state.seed, 1 << below(state.seed, 4)), periods)):
        if not plant.allowed[option, t]:
            break
        state.trial_piping[t] = option
        for line in range(lines):
            product = state.trial[line, t]
            for attempt in range(6):
                if not plant.open[option, t, line]:
                    product = IDLE
                    break
                fits = (
                    plant.allow_idle if product == IDLE else plant.size[option, line, product] > 0
                )
                if fits or plant.pinned[t, line] >= 0:
                    break
                if attempt < 2:
                    product = state.trial[line, min(max(t + 2 * attempt - 1, 0), periods - 1)]
                else:
                    product = _candidate(state, slots, line, t)
            _put(state, line, t, product)


@inlined
def propose(plant: Plant, state: State, slots: Slots) -> None:
    seed, trial, lines = state.seed, state.trial, len(slots.free)
    if slots.repipings and below(seed, 64) < slots.repipings:
        _repipe(plant, state, slots, below(seed, len(state.piping)))
        return
    line, kind = below(seed, lines), below(seed, 64)
    if slots.free[line] == 0:
        return
    first, stop = _stretch(state, slots, line, below(seed, slots.free[line]))
    t = slots.period[line, first]
    product = trial[line, t]
    # What may take the place of the stretch: a neighbour, nothing, or something new.
    side = below(seed, 8)
    if side < 4:
        beside = max(first - 1, 0) if side < 2 else min(stop, slots.free[line] - 1)
        filler = trial[line, slots.period[line, beside]]
    else:
        filler = IDLE if side == 4 and plant.allow_idle else _candidate(state, slots, line, t)
    if kind < _OVERWRITE:
        if kind & 1:
            _fill(state, slots, line, first, stop, filler)
        else:
            _push(state, slots, line, first, filler, 1 + (below(seed, 4) >> 1) * below(seed, 3))
        return

    other = line if _SWAP <= kind < _REORDER or below(seed, 4) == 0 else below(seed, lines)
    if slots.free[other] == 0:
        return
    at = _near(state, slots, other, t, product)
    if kind < _SWAP:
        if other != line and kind & 3 == 0:
            # Two lines trade all that they do for a while.
            at, stop = slots.first_from[other, t], stop + below(seed, 32)
        for k in range(min(min(stop, slots.free[line]) - first, slots.free[other] - at)):
            here, there = slots.period[line, first + k], slots.period[other, at + k]
            mine, theirs = trial[line, here], trial[other, there]
            _put(state, line, here, theirs)
            _put(state, other, there, mine)
    elif kind < _REORDER:
        begin, end = _stretch(state, slots, line, at) if kind % 3 == 0 else (at, at)
        if begin == end < first:
            begin = end = at + 1
        if stop <= begin:
            _reorder(state, slots, line, first, stop, begin, end)
        elif end <= first:
            _reorder(state, slots, line, begin, end, first, stop)
    elif product != IDLE:
        vacated = IDLE if plant.allow_idle and below(seed, 4) else filler
        count = stop - first
        if other != line:
            # A slower line needs more runs for the same amount.
            count = max(count + (below(seed, 8) + 3) // 5 - 1, 1)
        _fill(state, slots, line, first, stop, vacated)
        theirs = trial[other, slots.period[other, at]]
        if kind & 1 and theirs != IDLE:
            at, end = _stretch(state, slots, other, at)
            _fill(state, slots, other, at, end, IDLE)
            _push(state, slots, line, first, theirs, end - at)
        _push(state, slots, other, at, product, count)
