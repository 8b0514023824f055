"""The annealer's kernels. A move rewrites stretches of one or two lines, or the piping.

A *block* is a stretch of a line's free slots that all run one product, or all idle. Moves count in
those slots, so they pass over down days and pins.
"""

from typing import NamedTuple

import numpy as np

from lotwise_solvers.compiled import signed
from lotwise_solvers.jit import cached_kernel, inlined
from lotwise_solvers.line_schedule.methods.campaign_search.plant import Plant
from lotwise_solvers.line_schedule.problem import IDLE

# Of 64 moves, how many are of each kind or one before it. The rest push runs into a line.
_OVERWRITE, _SWAP, _REORDER = 16, 36, 48


class Slots(NamedTuple):
    # By line: how many slots are free, their periods, and by period the first that is not earlier.
    free: np.ndarray
    period: np.ndarray
    first_from: np.ndarray
    # By line: the products that fit, and how many they are.
    fitting: np.ndarray
    fitting_count: np.ndarray
    # Of 64 moves, how many change the piping.
    repipings: int


class State(NamedTuple):
    """Arrays by slot have a row a line here. Between moves, the trial equals the schedule."""

    seed: np.ndarray
    piping: np.ndarray
    product: np.ndarray
    made: np.ndarray
    paid: np.ndarray
    net: np.ndarray
    excess: np.ndarray
    best_piping: np.ndarray
    best_product: np.ndarray
    trial_piping: np.ndarray
    trial: np.ndarray
    trial_made: np.ndarray
    trial_paid: np.ndarray
    # By product and period, all the waste so far, which `net` leaves out. Only with a shelf life.
    scrapped: np.ndarray
    # By line: the first and the last period that the move touches.
    span: np.ndarray
    # By product and period, what the move makes more. By product, the span of that.
    more: np.ndarray
    reach: np.ndarray
    touched: np.ndarray
    more_space: np.ndarray
    spare: np.ndarray


@inlined
def _below(seed: np.ndarray, count: int) -> int:
    seed[0] = seed[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return (signed(seed[0] >> np.uint64(33)) * count) >> 31


@inlined
def _stretch(state: State, slots: Slots, line: int, at: int) -> tuple[int, int]:
    """Free slots around one: itself, its block, either end of that, or some blocks in a row."""
    row, period, kind = state.trial[line], slots.period[line], _below(state.seed, 16)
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
    at, step = min(slots.first_from[line, t], last), 2 * _below(state.seed, 2) - 1
    if product != IDLE and _below(state.seed, 3) == 0:
        other, left = at, False
        while 0 <= other <= last and abs(other - at) < 40:
            if left and row[period[other]] == product:
                return other
            left |= row[period[other]] != product
            other += step
    return min(max(at + step * _below(state.seed, 2 << _below(state.seed, 4)), 0), last)


@inlined
def _candidate(state: State, slots: Slots, line: int, t: int) -> int:
    """A product that fits the line. One that runs short soon is likelier."""
    soon = min(t + _below(state.seed, 8), len(state.piping) - 1)
    for _ in range(4):
        product = slots.fitting[line, _below(state.seed, slots.fitting_count[line])]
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
    step = 2 * _below(state.seed, 2) - 1
    reach = 1 + _below(state.seed, 4 << _below(state.seed, 4))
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
    option = _below(state.seed, len(plant.allowed))
    for t in range(first, min(first + 1 + _below(state.seed, 1 << _below(state.seed, 4)), periods)):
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
def _propose(plant: Plant, state: State, slots: Slots) -> None:
    seed, trial, lines = state.seed, state.trial, len(slots.free)
    if slots.repipings and _below(seed, 64) < slots.repipings:
        _repipe(plant, state, slots, _below(seed, len(state.piping)))
        return
    line, kind = _below(seed, lines), _below(seed, 64)
    if slots.free[line] == 0:
        return
    first, stop = _stretch(state, slots, line, _below(seed, slots.free[line]))
    t = slots.period[line, first]
    product = trial[line, t]
    # What may take the place of the stretch: a neighbour, nothing, or something new.
    side = _below(seed, 8)
    if side < 4:
        beside = max(first - 1, 0) if side < 2 else min(stop, slots.free[line] - 1)
        filler = trial[line, slots.period[line, beside]]
    else:
        filler = IDLE if side == 4 and plant.allow_idle else _candidate(state, slots, line, t)
    if kind < _OVERWRITE:
        if kind & 1:
            _fill(state, slots, line, first, stop, filler)
        else:
            _push(state, slots, line, first, filler, 1 + (_below(seed, 4) >> 1) * _below(seed, 3))
        return

    other = line if _SWAP <= kind < _REORDER or _below(seed, 4) == 0 else _below(seed, lines)
    if slots.free[other] == 0:
        return
    at = _near(state, slots, other, t, product)
    if kind < _SWAP:
        if other != line and kind & 3 == 0:
            # Two lines trade all that they do for a while.
            at, stop = slots.first_from[other, t], stop + _below(seed, 32)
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
        vacated = IDLE if plant.allow_idle and _below(seed, 4) else filler
        count = stop - first
        if other != line:
            # A slower line needs more runs for the same amount.
            count = max(count + (_below(seed, 8) + 3) // 5 - 1, 1)
        _fill(state, slots, line, first, stop, vacated)
        theirs = trial[other, slots.period[other, at]]
        if kind & 1 and theirs != IDLE:
            at, end = _stretch(state, slots, other, at)
            _fill(state, slots, other, at, end, IDLE)
            _push(state, slots, line, first, theirs, end - at)
        _push(state, slots, other, at, product, count)


@inlined
def _make_more(state: State, product: int, t: int, amount: float, touched: int) -> int:
    if state.reach[product, 1] < 0:
        state.touched[touched], state.reach[product, 0] = product, t
        touched += 1
    state.more[product, t] += amount
    state.reach[product, 0] = min(state.reach[product, 0], t)
    state.reach[product, 1] = max(state.reach[product, 1], t)
    return touched


@inlined
def _lay_out(plant: Plant, state: State, line: int, touched: int) -> tuple[float, int]:
    """What a line's trial runs cost more by themselves, or inf, and how many products change.

    The span grows to the next run, whose changeover may now be another.
    """
    first, last = state.span[line, 0], state.span[line, 1]
    setup, change = plant.initial_setup[line], 0.0
    for t in range(first - 1, -1, -1):
        if state.trial[line, t] != IDLE:
            setup = state.trial[line, t]
            break
    for t in range(first, len(state.piping)):
        product, option, made, paid = state.trial[line, t], state.trial_piping[t], 0.0, 0.0
        if product != IDLE:
            made = plant.size[option, line, product]
            if made == 0 or not plant.open[option, t, line]:
                return np.inf, touched
            if setup != product and setup >= 0:
                entry = plant.leaving[line, setup] + plant.entering[line, product]
                made, paid = made - made * plant.time[entry], plant.cost[entry]
            paid += plant.change_cost[t] * (product != plant.previous[t, line])
            setup = product
        elif not plant.allow_idle and plant.open[option, t, line]:
            return np.inf, touched
        state.trial_made[line, t], state.trial_paid[line, t] = made, paid
        change += paid - state.paid[line, t]
        old = state.product[line, t]
        if old != product or made != state.made[line, t]:
            if old != IDLE:
                touched = _make_more(state, old, t, -state.made[line, t], touched)
            if product != IDLE:
                touched = _make_more(state, product, t, made, touched)
        if t > last and product != IDLE:
            break
    state.span[line, 1] = t
    return change, touched


@inlined
def _stock_change(plant: Plant, state: State, p: int, with_space: bool) -> float:
    net, more, periods = state.net[p], state.more[p], len(state.piping)
    holding, backlog = plant.holding_cost[p], plant.backlog_cost[p]
    change, extra, last = 0.0, 0.0, state.reach[p, 1]
    for t in range(max(state.reach[p, 0], 0), periods):
        extra += more[t]
        if extra == 0 and t >= last:
            break
        before, after = net[t], net[t] + extra
        change += holding[t] * extra - (holding[t] + backlog[t]) * (
            min(after, 0.0) - min(before, 0.0)
        )
        if with_space:
            state.more_space[t] += plant.space[p] * extra
            release = t + plant.incubation[p]
            if release < periods:
                state.more_space[release] += plant.space[p] * (min(before, 0.0) - min(after, 0.0))
    return change


@inlined
def _dated_change(plant: Plant, state: State, p: int, with_space: bool) -> float:
    """`_stock_change` for a product with a shelf life. See `Spoilage.scrapped`."""
    net, more, was, periods = state.net[p], state.more[p], state.scrapped[p], len(state.piping)
    holding, backlog, first = plant.holding_cost[p], plant.backlog_cost[p], state.reach[p, 0]
    change, extra, dated_extra, wasted = 0.0, 0.0, 0.0, 0.0
    scrapped = was[first - 1] if first else 0.0
    for t in range(first, periods):
        extra += more[t]
        made, dated = t - plant.life[p] + 1, 0.0
        if made >= 0:
            dated_extra += more[made]
            dated = net[made] + plant.need[p, made] + dated_extra
        scrapped = max(scrapped, plant.overdue[p, t] + dated)
        wasted = scrapped - was[t]
        if made >= state.reach[p, 1] and extra == 0 and wasted == 0:
            break
        before, after = net[t] - was[t], net[t] + extra - scrapped
        owed = min(before, 0.0) - min(after, 0.0)
        change += holding[t] * (after - before) + (holding[t] + backlog[t]) * owed
        if with_space:
            state.more_space[t] += plant.space[p] * extra
            if t + plant.incubation[p] < periods:
                state.more_space[t + plant.incubation[p]] += plant.space[p] * (owed - wasted)
    return change + plant.waste_cost[p] * wasted


@inlined
def _scrap(plant: Plant, state: State, p: int) -> None:
    scrapped = 0.0
    for t in range(len(state.piping)):
        made = t - plant.life[p] + 1
        dated = state.net[p, made] + plant.need[p, made] if made >= 0 else 0.0
        scrapped = state.scrapped[p, t] = max(scrapped, plant.overdue[p, t] + dated)


@inlined
def _settle(plant: Plant, state: State, touched: int, taken: bool) -> None:
    """Make the trial the schedule, or the schedule the trial again."""
    periods = len(state.piping)
    for k in range(touched):
        p, extra = state.touched[k], 0.0
        for t in range(state.reach[p, 0], periods if taken else state.reach[p, 1] + 1):
            extra += state.more[p, t]
            state.more[p, t] = 0.0
            if taken:
                state.net[p, t] += extra
        state.reach[p, 1] = -1
        if taken and plant.life[p]:
            _scrap(plant, state, p)
    for line in range(len(state.span)):
        for t in range(state.span[line, 0], state.span[line, 1] + 1):
            if taken:
                state.product[line, t], state.piping[t] = (
                    state.trial[line, t],
                    state.trial_piping[t],
                )
                state.made[line, t] = state.trial_made[line, t]
                state.paid[line, t] = state.trial_paid[line, t]
            else:
                state.trial[line, t], state.trial_piping[t] = (
                    state.product[line, t],
                    state.piping[t],
                )
        state.span[line, 0], state.span[line, 1] = periods, -1


@inlined
def _keep(state: State) -> None:
    for t in range(len(state.piping)):
        state.best_piping[t] = state.piping[t]
        for line in range(len(state.span)):
            state.best_product[t, line] = state.product[line, t]


@cached_kernel
def anneal(
    plant: Plant, slots: Slots, state: State, best: float, moves: int, temperature: float
) -> float:
    """Try moves, and return the best cost seen, counted like ``best`` from the cost at entry."""
    periods, cost, unkept, with_space = len(state.piping), 0.0, False, False
    for t in range(periods):
        with_space |= plant.overflow_cost[t] > 0
    for _ in range(moves):
        _propose(plant, state, slots)
        change, touched = 0.0, signed(0)
        for line in range(len(slots.free)):
            if state.span[line, 1] >= 0 and change < np.inf:
                more, touched = _lay_out(plant, state, line, touched)
                change += more
        costed = touched > 0 and change < np.inf
        for k in range(touched * costed):
            if plant.life[state.touched[k]]:
                change += _dated_change(plant, state, state.touched[k], with_space)
            else:
                change += _stock_change(plant, state, state.touched[k], with_space)
        for t in range(periods * (costed and with_space)):
            over = max(state.excess[t] + state.more_space[t], 0.0) - max(state.excess[t], 0.0)
            change += plant.overflow_cost[t] * over
        taken = change <= 0 or (
            change < 16 * temperature
            and _below(state.seed, 1 << 30) < (1 << 30) * np.exp(-change / temperature)
        )
        for t in range(periods * (costed and with_space)):
            state.excess[t] += state.more_space[t] * taken
            state.more_space[t] = 0.0
        # The best schedule is copied only as the search leaves it.
        if taken and unkept and change > 0:
            _keep(state)
            unkept = False
        _settle(plant, state, touched, taken)
        if taken:
            cost += change
            if cost < best:
                best, unkept = cost, True
    if unkept:
        _keep(state)
    return best
