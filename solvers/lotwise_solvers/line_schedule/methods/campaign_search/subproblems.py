"""The two sides of the Lagrangian decomposition, each solved by dynamic programming.

Lines sell and products buy four things, by product and period: being set up, starting, running,
and output so far. A line knows its changeovers but no stock. A product knows its stock, and how
many lines are set up for it, but not which.
"""

from typing import NamedTuple

import numpy as np

from lotwise_solvers.compiled import signed, unsigned
from lotwise_solvers.jit import cached_kernel, inlined
from lotwise_solvers.line_schedule.methods.campaign_search.plant import Plant
from lotwise_solvers.line_schedule.problem import IDLE

SET_UP, START, RUN, OUTPUT = range(4)


class Lines(NamedTuple):
    # By line: the distinct values of `leaving`, how many they are, and each product's among them.
    rows: np.ndarray
    row_count: np.ndarray
    row_of: np.ndarray
    # By period, line and setup: the cost to go as the period begins. The last setup is `NOTHING`.
    to_go: np.ndarray
    # Scratch, by product: a run's size, and its value apart from the size.
    size: np.ndarray
    value: np.ndarray
    # Scratch, by row: the cheapest start, its product, and the second cheapest.
    starts: np.ndarray


class Products(NamedTuple):
    """Output is counted in levels. Level n holds those above n − 1 steps and up to n.

    Where all runs are of one size it holds just n steps. The last level has no upper end. With a
    shelf life, levels count useful output: see `spoilage`.
    """

    first_level: np.ndarray
    step: np.ndarray
    # By level: the least and the most output.
    low: np.ndarray
    high: np.ndarray
    # The fewest and the most levels that a run climbs.
    shortest: np.ndarray
    longest: np.ndarray
    # How many lines can run it, and how many are set up for it at first.
    lines: np.ndarray
    set_up: np.ndarray
    # By product and period: the most useful output, its level, and the most that can be discarded.
    # The level is past the last where there is no limit.
    useful: np.ndarray
    useful_level: np.ndarray
    most_discarded: np.ndarray
    # By period, lines set up and level: the cost to go as the period begins. The highest count
    # of lines stands for any above it too.
    to_go: np.ndarray
    scratch: np.ndarray


@inlined
def _offers(
    plant: Plant, lines: Lines, prices: np.ndarray, unit: np.ndarray, t: int, line: int
) -> bool:
    """Fill in each product's run, under the option that suits it. True if the slot may idle."""
    size, value, pinned = lines.size, lines.value, plant.pinned[t, line]
    may_idle = plant.allow_idle
    for p in range(len(size)):
        size[p] = 0.0
    for option in range(len(plant.allowed)):
        if plant.allowed[option, t] and not plant.open[option, t, line]:
            may_idle = True
        elif plant.allowed[option, t]:
            for p in range(len(size)):
                own = plant.size[option, line, p]
                if own > 0 and (size[p] == 0 or (own - size[p]) * unit[t, p] > 0):
                    size[p] = own
    for p in range(len(size)):
        value[p] = lines.to_go[t + 1, line, p] - prices[SET_UP, t, p] - prices[RUN, t, p]
        value[p] += plant.change_cost[t] * (p != plant.previous[t, line])
        if size[p] == 0 or 0 <= pinned != p:
            value[p] = np.inf
    return may_idle and pinned < 0


@inlined
def _cheapest_starts(
    plant: Plant, lines: Lines, prices: np.ndarray, unit: np.ndarray, t: int, line: int, row: int
) -> tuple[float, int, float, int]:
    """The two cheapest products to change to, from a row of the table or if -1 from nothing."""
    best, second, first_choice, second_choice = np.inf, np.inf, IDLE, IDLE
    for p in range(unsigned(len(lines.size))):
        total, earned = lines.value[p] - prices[START, t, p], lines.size[p] * unit[t, p]
        if row >= 0:
            entry = unsigned(row + plant.entering[line, p])
            total += plant.cost[entry] + earned * plant.time[entry]
        total -= earned
        if total < second:
            second, second_choice = total, signed(p)
            if total < best:
                best, second, first_choice, second_choice = total, best, signed(p), first_choice
    return best, first_choice, second, second_choice


@cached_kernel
def solve_lines(
    plant: Plant, lines: Lines, prices: np.ndarray, unit: np.ndarray, slope: np.ndarray
) -> float:
    """Each line's shortest path. ``unit`` is what a unit made earns. Sales come off ``slope``."""
    periods, products = unit.shape[0] - 1, unit.shape[1]
    to_go, starts, total = lines.to_go, lines.starts, 0.0
    for line in range(len(lines.rows)):
        for t in range(periods - 1, -1, -1):
            idle = 0.0 if _offers(plant, lines, prices, unit, t, line) else np.inf
            for k in range(lines.row_count[line]):
                found = _cheapest_starts(plant, lines, prices, unit, t, line, lines.rows[line, k])
                starts[k, 0], starts[k, 1], starts[k, 2] = found[0], found[1], found[2]
            for p in range(products):
                k = lines.row_of[line, p]
                to_go[t, line, p] = min(
                    starts[k, 2] if starts[k, 1] == p else starts[k, 0],
                    lines.value[p] - lines.size[p] * unit[t, p],
                    idle + to_go[t + 1, line, p] - prices[SET_UP, t, p],
                )
            if plant.initial_setup[line] < 0:
                first = _cheapest_starts(plant, lines, prices, unit, t, line, signed(-1))[0]
                to_go[t, line, products] = min(first, idle + to_go[t + 1, line, products])

        setup = plant.initial_setup[line]
        total += to_go[0, line, setup]
        for t in range(periods):
            idle = 0.0 if _offers(plant, lines, prices, unit, t, line) else np.inf
            idle += to_go[t + 1, line, setup] - prices[SET_UP, t, setup] * (setup >= 0)
            row = plant.leaving[line, setup] if setup >= 0 else -1
            best, p, second, other = _cheapest_starts(plant, lines, prices, unit, t, line, row)
            if p == setup:
                best, p = second, other
            going_on = lines.value[setup] - lines.size[setup] * unit[t, setup]
            if setup >= 0 and going_on <= best:
                best, p = going_on, setup
            if best < idle:
                changes = setup >= 0 and p != setup
                lost = plant.time[row + plant.entering[line, p]] if changes else 0.0
                slope[START, t, p] -= p != setup
                slope[RUN, t, p] -= 1
                slope[OUTPUT, t, p] -= lines.size[p] * (1 - lost)
                setup = p
            if setup >= 0:
                slope[SET_UP, t, setup] -= 1
    return total


@inlined
def _add_a_run(scratch: np.ndarray, count: int, shortest: int, longest: int, price: float) -> bool:
    """Let each level of the first row buy one run more. False if none wants to."""
    value = scratch[0]
    for n in range(count, count + longest):
        value[n] = value[count - 1]
    # The least value within a run's reach, by windows that double.
    after, window, row = value[shortest:], 1, 1
    while window <= longest - shortest:
        shift = min(window, longest - shortest + 1 - window)
        window, wider, ahead = window + shift, scratch[row], after[shift:]
        for n in range(unsigned(count + longest - shortest + 1 - window)):
            wider[n] = min(after[n], ahead[n])
        after, row = wider, 3 - row
    wanted = False
    for n in range(unsigned(count)):
        wanted |= after[n] + price < value[n]
        value[n] = min(value[n], after[n] + price)
    return wanted


@inlined
def _discarded(products: Products, p: int, t: int, level: int, price: float) -> float:
    """How much of a level lies above the useful output, at whichever end of it costs less."""
    at = products.first_level[p] + level
    above = (products.low[at] if price >= 0 else products.high[at]) - products.useful[p, t]
    return min(max(above, 0.0), products.most_discarded[p, t])


@cached_kernel
def solve_products(
    plant: Plant,
    products: Products,
    prices: np.ndarray,
    backlog_cost: np.ndarray,
    discard_price: np.ndarray,
    slope: np.ndarray,
    output: np.ndarray,
) -> float:
    """Each product's cheapest purchases. They go into ``slope``, and its output into ``output``."""
    periods, most, total = plant.need.shape[1], products.to_go.shape[1] - 1, 0.0
    scratch, value, stock = products.scratch, products.scratch[0], products.scratch[3]
    for p in range(len(plant.need)):
        first, stop = products.first_level[p], products.first_level[p + 1]
        count, low, high = stop - first, products.low[first:stop], products.high[first:stop]
        shortest, longest, lines = products.shortest[p], products.longest[p], products.lines[p]
        for t in range(periods - 1, -1, -1):
            need, worth = plant.need[p, t], prices[OUTPUT, t, p]
            over, under = plant.holding_cost[p, t] + worth, backlog_cost[p, t] - worth
            for n in range(unsigned(count)):
                stock[n] = over * max(low[n] - need, 0.0) + under * max(need - high[n], 0.0)
                stock[n] += worth * need
            top, price = products.useful_level[p, t], discard_price[p, t]
            at_top = over * (products.useful[p, t] - need) + worth * need
            for k in range(most + 1):
                later, now = products.to_go[t + 1, k, first:stop], products.to_go[t, k, first:stop]
                for n in range(unsigned(count)):
                    value[n] = stock[n] + later[n] + k * prices[SET_UP, t, p]
                if top < count:
                    kept, full = value[top], at_top + later[top] + k * prices[SET_UP, t, p]
                    for n in range(top, count):
                        value[n] = full + price * _discarded(products, p, t, n, price)
                    value[top] = min(value[top], kept)
                for _ in range(min(k, lines) if k < most else lines):
                    if not _add_a_run(scratch, count, shortest, longest, prices[RUN, t, p]):
                        break
                fewer = products.to_go[t, max(k - 1, 0), first:stop]
                for n in range(unsigned(count)):
                    now[n] = min(value[n], fewer[n]) if k else value[n]
            for k in range(most - 1, -1, -1):
                more, now = products.to_go[t, k + 1, first:stop], products.to_go[t, k, first:stop]
                for n in range(unsigned(count)):
                    now[n] = min(now[n], more[n] + prices[START, t, p])

        level, held = 0, min(products.set_up[p], most)
        total += products.to_go[0, held, first]
        for t in range(periods):
            need, worth = plant.need[p, t], prices[OUTPUT, t, p]
            over, under = plant.holding_cost[p, t] + worth, backlog_cost[p, t] - worth
            top, price = products.useful_level[p, t], discard_price[p, t]
            best, choice, discarded = np.inf, (0, 0, 0), -1.0
            for k in range(most + 1):
                fixed = k * prices[SET_UP, t, p] + max(k - held, 0) * prices[START, t, p]
                for runs in range((min(k, lines) if k < most else lines) + 1):
                    least = min(level + runs * shortest, count - 1)
                    for n in range(least, min(level + runs * longest + 1, count)):
                        cost = over * max(low[n] - need, 0.0) + under * max(need - high[n], 0.0)
                        lost = -1.0
                        if n >= top:
                            above = _discarded(products, p, t, n, price)
                            full = over * (products.useful[p, t] - need) + price * above
                            if n > top or full < cost:
                                cost, lost = full, above
                        later_cost = products.to_go[t + 1, k, first + min(n, top)]
                        cost += fixed + runs * prices[RUN, t, p] + later_cost
                        if cost < best:
                            best, choice, discarded = cost, (k, runs, min(n, top)), lost
                    if least == count - 1:
                        break
            slope[SET_UP, t, p] += choice[0]
            slope[START, t, p] += max(choice[0] - held, 0)
            slope[RUN, t, p] += choice[1]
            held, level = choice[0], choice[2]
            output[t, p] = min(max(need, low[level]), high[level])
            if discarded >= 0:
                output[t, p] = products.useful[p, t]
                slope[OUTPUT, t, p] += discarded
    return total
