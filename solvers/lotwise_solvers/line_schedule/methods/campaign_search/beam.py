"""Beam search with a stage for each slot, ranked by the relaxation's costs to go.

A state is every product's output and every line's setup. Its cost so far plus those costs to go
bounds all plans through it, so a pass that never lacks room is a proof.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lotwise_solvers.compiled import unsigned
from lotwise_solvers.jit import cached_kernel, inlined
from lotwise_solvers.line_schedule.choices import Schedule
from lotwise_solvers.line_schedule.methods.campaign_search.plant import Plant
from lotwise_solvers.line_schedule.methods.campaign_search.relaxation import Relaxation
from lotwise_solvers.line_schedule.methods.campaign_search.subproblems import SET_UP, Products
from lotwise_solvers.line_schedule.problem import IDLE

_MEMORY = 150_000_000


class States(NamedTuple):
    output: np.ndarray
    setup: np.ndarray
    option: np.ndarray
    cost: np.ndarray
    # From this period on: the space that backlog so far adds, as `choices` counts it.
    owed: np.ndarray


class Deadlines(NamedTuple):
    """Prices cannot see a shortage of slots coming, which matters where lateness is very dear."""

    # By product, its largest run.
    run: np.ndarray
    # By period: the runs needed less the slots so far, and the least cost of lacking a run then.
    lacking: np.ndarray
    rate: np.ndarray
    # By slot: how many there are up to and with it.
    slots_gone: np.ndarray
    scratch: np.ndarray


class Guide(NamedTuple):
    products: Products
    deadlines: Deadlines
    line_to_go: np.ndarray
    set_up_price: np.ndarray
    unit: np.ndarray
    # By period: the worth of the warehouse's room from then on.
    room_worth: np.ndarray
    # Scratch, by product: how many lines are set up for it, and its share of the bound and rank.
    held: np.ndarray
    shares: np.ndarray


class Pass(NamedTuple):
    schedule: Schedule | None
    # No plan costs less than this. It is -inf if a state was dropped for want of room.
    bound: float


@inlined
def _stock_cost(plant: Plant, p: int, t: int, output: float) -> float:
    net = output - plant.need[p, t]
    if abs(net) < 1e-14 * output:
        return 0.0
    return max(plant.holding_cost[p, t] * net, -plant.backlog_cost[p, t] * net)


@inlined
def _share(
    plant: Plant, guide: Guide, p: int, t: int, closes: bool, output: float, held: int
) -> tuple[float, float]:
    """A product's bound on what is to come, and a smoother estimate between two levels."""
    products, ahead = guide.products, unsigned(t + closes)
    first, top = products.first_level[p], products.first_level[p + 1] - 1
    steps, k = output / products.step[p], unsigned(min(held, products.to_go.shape[1] - 1))
    level = min(int(np.ceil(steps * (1 - 1e-12))), top - first)
    bound = rank = products.to_go[ahead, k, unsigned(first + level)]
    if level - steps > 1e-9:
        rank += (level - steps) * (products.to_go[ahead, k, unsigned(first + level - 1)] - bound)
    rest = (_stock_cost(plant, p, t, output) if closes else 0.0) - guide.unit[ahead, p] * output
    return bound + rest, rank + rest


@inlined
def _run(plant: Plant, t: int, line: int, option: int, setup: int, p: int) -> tuple[float, float]:
    made = plant.size[option, line, p]
    paid = plant.change_cost[t] * (p != plant.previous[t, line])
    if setup != p and setup >= 0:
        entry = unsigned(plant.leaving[line, setup] + plant.entering[line, p])
        return made - made * plant.time[entry], paid + plant.cost[entry]
    return made, paid


@inlined
def _deadline(
    plant: Plant, deadlines: Deadlines, output: np.ndarray, t: int, line: int, spare: float
) -> int:
    """The first period whose backlog would cost more than ``spare`` without this slot, or -1."""
    periods, lacking = len(deadlines.rate), deadlines.scratch
    if deadlines.rate[t] < spare:
        return -1
    offset = deadlines.slots_gone[t, line] - 1e-9
    for later in range(unsigned(t), unsigned(periods)):
        lacking[later] = deadlines.lacking[later]
    for p in range(len(output)):
        offset -= output[p] / deadlines.run[p]
        for due in range(t, periods):
            if plant.need[p, due] >= output[p]:
                break
            lacking[due] += (output[p] - plant.need[p, due]) / deadlines.run[p]
    for due in range(t, periods):
        if (lacking[due] + offset) * deadlines.rate[due] > spare:
            return due
    return -1


@cached_kernel
def _expand(
    plant: Plant,
    guide: Guide,
    states: States,
    count: int,
    t: int,
    line: int,
    ceiling: float,
    ranks: np.ndarray,
    children: np.ndarray,
) -> int:
    """List the children whose bound is below the ceiling, by parent, option and product or idle."""
    products, lines, options = len(plant.need), len(plant.initial_setup), len(plant.allowed)
    closes, held, shares, found = line == lines - 1, guide.held, guide.shares, 0
    overflow_cost, pinned = plant.overflow_cost[t] * closes, plant.pinned[t, line]
    to_go, price, unpaid = guide.line_to_go, guide.set_up_price[t], 1.0 - closes
    for parent in range(count):
        output, setups, setup = (
            states.output[parent],
            states.setup[parent],
            states.setup[parent, line],
        )
        bound, excess = states.cost[parent] - guide.room_worth[t + closes], -plant.room[t]
        excess += states.owed[parent, 0]
        for other in range(lines):
            if setups[other] >= 0:
                held[setups[other]] += 1
            if other != line:
                bound += to_go[t + (other < line), other, setups[other]]
            if other < line and setups[other] >= 0:
                bound -= unpaid * price[setups[other]]
        rank = bound
        for p in range(products):
            shares[p, 0], shares[p, 1] = _share(plant, guide, p, t, closes, output[p], held[p])
            bound, rank = bound + shares[p, 0], rank + shares[p, 1]
            excess += plant.space[p] * output[p]
        left_bound = left_rank = 0.0
        if setup >= 0:
            left = _share(plant, guide, setup, t, closes, output[setup], held[setup] - 1)
            left_bound, left_rank = left[0] - shares[setup, 0], left[1] - shares[setup, 1]

        due = _deadline(plant, guide.deadlines, output, t, line, ceiling - states.cost[parent])

        for option in range(options):
            if not (option == states.option[parent] if line else plant.allowed[option, t]):
                continue
            is_open, code = (
                plant.open[option, t, line],
                (parent * options + option) * (products + 1),
            )
            if pinned < 0 and due < 0 and (plant.allow_idle or not is_open):
                own = to_go[t + 1, line, setup] - unpaid * price[setup] * (setup >= 0)
                own += overflow_cost * max(excess, 0.0)
                if bound + own < ceiling:
                    ranks[found], children[found] = rank + own, code
                    found += 1
            for p in range(products * is_open):
                made, own = _run(plant, t, line, option, setup, p)
                if made == 0 or 0 <= pinned != p or (due >= 0 and plant.need[p, due] <= output[p]):
                    continue
                starts = p != setup
                new = _share(plant, guide, p, t, closes, output[p] + made, held[p] + starts)
                own += to_go[t + 1, line, p] - unpaid * price[p]
                own += overflow_cost * max(excess + plant.space[p] * made, 0.0)
                if bound + own + new[0] - shares[p, 0] + starts * left_bound < ceiling:
                    ranks[found] = rank + own + new[1] - shares[p, 1] + starts * left_rank
                    children[found] = code + p + 1
                    found += 1
        for other in range(lines):
            held[setups[other]] = 0
    return found


@inlined
def _mixed(key: np.uint64, value: int) -> np.uint64:
    key = (key ^ np.uint64(value)) * np.uint64(0x9E3779B97F4A7C15)
    return key ^ (key >> np.uint64(29))


@inlined
def _close(plant: Plant, t: int, output: np.ndarray, owed: np.ndarray) -> float:
    """What a period's stock costs. ``owed`` moves on to the next period."""
    cost = used = 0.0
    for p in range(len(output)):
        cost += _stock_cost(plant, p, t, output[p])
        used += plant.space[p] * output[p]
        if plant.incubation[p] < len(owed):
            owed[plant.incubation[p]] += plant.space[p] * max(plant.need[p, t] - output[p], 0.0)
    excess = used + owed[0] - plant.room[t]
    for ahead in range(len(owed)):
        owed[ahead] = owed[ahead + 1] if ahead + 1 < len(owed) else 0.0
    return cost + plant.overflow_cost[t] * excess * (excess > 1e-14 * used)


@cached_kernel
def _advance(
    plant: Plant,
    states: States,
    following: States,
    t: int,
    line: int,
    children: np.ndarray,
    grain: np.ndarray,
    seen: np.ndarray,
) -> tuple[int, bool]:
    """Make states of the children, in order, and move those that are taken to the front.

    Of children whose outputs are the same to a ``grain``, the first is taken. Returns how many
    are, and whether that was all.
    """
    products, lines, options = len(plant.need), len(plant.initial_setup), len(plant.allowed)
    closes, count, mask = line == lines - 1, 0, np.uint64(len(seen) - 1)
    for child in children:
        if count == len(following.cost):
            return count, False
        rest, run = divmod(child, products + 1)
        parent, option = divmod(rest, options)
        output, setups, cost = following.output[count], following.setup[count], states.cost[parent]
        for p in range(products):
            output[p] = states.output[parent, p]
        for other in range(lines):
            setups[other] = states.setup[parent, other]
        if run:
            made, paid = _run(plant, t, line, option, setups[line], run - 1)
            output[run - 1] += made
            setups[line], cost = run - 1, cost + paid
        owed = following.owed[count]
        for ahead in range(len(owed)):
            owed[ahead] = states.owed[parent, ahead]
        if closes:
            cost += _close(plant, t, output, owed)
        key = _mixed(np.uint64(1 << 62), 0 if closes else option)
        for ahead in range(len(owed) - 1):
            key = _mixed(key, owed.view(np.int64)[ahead])
        for p in range(products):
            key = _mixed(key, int(output[p] * grain[p] + 0.5))
        for other in range(lines):
            key = _mixed(key, setups[other] + 1)
        place = key & mask
        while seen[place] != 0 and seen[place] != key:
            place = (place + np.uint64(1)) & mask
        if seen[place] != 0:
            continue
        seen[place], children[count] = key, child
        following.option[count], following.cost[count] = option, cost
        count += 1
    return count, True


def work_a_state(plant: Plant) -> float:
    """Roughly the microseconds of a pass, for each state of its width."""
    (periods, lines), products = plant.pinned.shape, len(plant.need)
    return periods * (lines + plant.allowed.sum() / periods - 1) * (0.15 + 0.02 * products)


def most_width(plant: Plant) -> int:
    options, ahead = (
        int(plant.allowed.sum(axis=0).max()),
        min(plant.incubation.max(), len(plant.room)),
    )
    each = 4 * plant.pinned.size + (16 + 32 * options) * (len(plant.need) + 1) + 16 * ahead + 200
    return int(_MEMORY // each)


def _deadlines(plant: Plant, products: Products) -> Deadlines:
    run = products.step * products.longest
    slots = (plant.open & plant.allowed[:, :, None]).any(axis=0)
    gone = np.cumsum(slots, dtype=float).reshape(slots.shape)
    lacking = (plant.need / run[:, None]).sum(axis=0) - gone[:, -1]
    rate = (plant.backlog_cost * run[:, None]).min(axis=0)
    return Deadlines(run, lacking, rate, gone, np.zeros(len(rate)))


def search_beam(
    relaxation: Relaxation, width: int, ceiling: float, stop: Callable[[int], bool]
) -> Pass:
    """One pass for plans that cost less than the ceiling. ``stop`` hears each stage's width."""
    relaxation.tabulate()
    plant, tables = relaxation.plant, relaxation.products
    (options, lines, products), periods = plant.size.shape, len(plant.room)
    room_worth = np.append(np.cumsum((relaxation.space_price * plant.room)[::-1])[::-1], 0.0)
    guide = Guide(
        *(tables, _deadlines(plant, tables), relaxation.lines.to_go, relaxation.prices[SET_UP]),
        *(relaxation.unit, room_worth),
        *(np.zeros(products, np.int64), np.zeros((products, 2))),
    )
    ahead = 1 + min(plant.incubation.max(), periods) * plant.overflow_cost.any()
    states, following = (
        States(
            *(np.zeros((width, products)), np.tile(plant.initial_setup, (width, 1))),
            *(np.zeros(width, np.int64), np.zeros(width), np.zeros((width, ahead))),
        )
        for _ in range(2)
    )
    states.cost[0] = relaxation.sunk_cost
    most = width * int(plant.allowed.sum(axis=0).max()) * (products + 1)
    ranks, children = np.empty(most), np.empty(most, np.int64)
    grain, count, complete, taken = 1e10 / tables.step, 1, True, []
    for t, line in np.ndindex(periods, lines):
        found = _expand(
            plant, guide, states, count, t, line, ceiling + relaxation.noise, ranks, children
        )
        if found > 3 * width:
            best, complete = np.argpartition(ranks[:found], 3 * width)[: 3 * width], False
            chosen = children[best[np.argsort(ranks[best])]]
        else:
            chosen = children[np.argsort(ranks[:found])]
        seen = np.zeros(1 << (2 * len(chosen) + 1).bit_length(), np.uint64)
        count, whole = _advance(plant, states, following, t, line, chosen, grain, seen)
        states, following, complete = following, states, complete and whole
        taken.append(chosen[:count].astype(np.int32))
        if stop(count):
            return Pass(None, -np.inf)
        if count == 0:
            return Pass(None, ceiling if complete else -np.inf)
    state = int(states.cost[:count].argmin())
    bound = min(float(states.cost[state]), ceiling) if complete else -np.inf
    piping, product = np.zeros(periods, np.int64), np.full((periods, lines), IDLE)
    for stage in range(len(taken) - 1, -1, -1):
        rest, run = divmod(int(taken[stage][state]), products + 1)
        state, piping[stage // lines] = divmod(rest, options)
        product.flat[stage] = run - 1
    return Pass((piping, product), bound)
