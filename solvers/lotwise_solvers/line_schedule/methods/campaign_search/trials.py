"""The annealer's loop: what a move would cost, and taking it or undoing it."""

import numpy as np

from lotwise_solvers.compiled import signed
from lotwise_solvers.jit import cached_kernel, inlined
from lotwise_solvers.line_schedule.methods.campaign_search.moves import below, propose
from lotwise_solvers.line_schedule.methods.campaign_search.plant import Plant
from lotwise_solvers.line_schedule.methods.campaign_search.state import Slots, State
from lotwise_solvers.line_schedule.problem import IDLE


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
        propose(plant, state, slots)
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
            and below(state.seed, 1 << 30) < (1 << 30) * np.exp(-change / temperature)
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
