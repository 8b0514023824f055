"""Which extra batches to fit into the time left: a 0-1 knapsack, by DP over an expanding core.

The states are the undominated (time, saving) pairs. The start is the greedy choice by saving a
tick, up to the break item. Each stage may reverse one decision, the closest calls first, so most
states soon fall below the best complete choice and are dropped.
"""

from dataclasses import dataclass

import numpy as np

from lotwise_solvers.budget import Budget

# One stage must stay short enough for the time limit, and all of them fit in 100 MB.
_MOST_STATES_A_STAGE = 300_000
_MOST_STATES = 20_000_000


@dataclass(frozen=True, kw_only=True)
class Packing:
    """If ``proven``, no choice saves more than this one or the target, give or take tolerance."""

    taken: np.ndarray
    proven: bool


def undominated(ticks: np.ndarray, saved: np.ndarray) -> np.ndarray:
    """The states that save more than all that take no longer, in the order of their time."""
    order = ticks.argsort(kind="stable")
    saved = saved[order]
    rises = np.ones(len(order), dtype=bool)
    rises[1:] = saved[1:] > np.maximum.accumulate(saved)[:-1]
    order = order[rises]
    ticks = ticks[order]
    last = np.ones(len(order), dtype=bool)
    last[:-1] = ticks[1:] > ticks[:-1]
    return order[last]


def pack(
    ticks: np.ndarray,
    saving: np.ndarray,
    room: float,
    *,
    target: float,
    tolerance: float,
    budget: Budget,
) -> Packing:
    """The batches that save most in ``room``. Only a saving above ``target`` is of interest."""
    if ticks.sum() <= room:
        return Packing(taken=np.ones(len(ticks), dtype=bool), proven=True)
    if ticks.max() < 2**53 and not (ticks % 1).any():
        room -= room % np.gcd.reduce(ticks.astype(np.int64))
    order = np.lexsort((ticks, -saving / ticks))
    greedy = min(int(np.searchsorted(np.cumsum(ticks[order]), room, "right")), len(order) - 1)
    price = max(float(saving[order[greedy]] / ticks[order[greedy]]), 0.0)
    taken = np.zeros(len(ticks), dtype=bool)
    taken[order[:greedy]] = True

    starts, sizes = _bundles(ticks[order], saving[order], greedy)
    # Among equally close calls, additions and removals take turns.
    outward = np.abs(np.arange(len(starts)) - np.searchsorted(starts, greedy) + 0.25).argsort()
    starts, sizes = starts[outward], sizes[outward]
    signed = np.where(starts < greedy, -sizes, sizes)
    reversed_, proven = _best_reversals(
        ticks[order[starts]] * signed,
        saving[order[starts]] * signed,
        room - float(ticks[taken].sum()),
        price,
        target - float(saving[taken].sum()),
        tolerance,
        budget,
    )
    for bundle in reversed_:
        taken[order[starts[bundle] : starts[bundle] + sizes[bundle]]] ^= True
    return Packing(taken=taken, proven=proven)


def _bundles(ticks: np.ndarray, saving: np.ndarray, greedy: int) -> tuple[np.ndarray, np.ndarray]:
    """Runs of equal batches in bundles of 1, 2, 4 and so on, which add up to any number of them."""
    position = np.arange(len(ticks))
    new = position == greedy
    new[1:] |= (ticks[1:] != ticks[:-1]) | (saving[1:] != saving[:-1])
    rank = position - np.maximum.accumulate(position * new) + 1
    starts = np.flatnonzero(rank & (rank - 1) == 0)
    return starts, np.diff(starts, append=len(ticks))


def _best_pair(
    used: np.ndarray,
    saved: np.ndarray,
    ticks: np.ndarray,
    saving: np.ndarray,
    bundles: np.ndarray,
    room: float,
) -> tuple[float, int, int]:
    """The most that a state saves with one of the bundles reversed, that state and that bundle.

    Close calls often take near-equal times, and only a distant one fills what they leave.
    """
    bundles = bundles[undominated(ticks[bundles], saving[bundles])]
    fitting = ticks[bundles].searchsorted(room - used, "right") - 1
    saves = np.where(fitting >= 0, saved + saving[bundles][fitting], -np.inf)
    state = int(saves.argmax())
    return float(saves[state]), state, int(bundles[fitting[state]])


def _best_reversals(
    ticks: np.ndarray,
    saving: np.ndarray,
    room: float,
    price: float,
    target: float,
    tolerance: float,
    budget: Budget,
) -> tuple[list[int], bool]:
    """No reversal saves more than ``price`` for each tick that it adds. Some add less than none."""
    best, ceiling = max(target, 0.0), price * room
    loss = np.maximum(price * ticks - saving, 0)
    stages = np.flatnonzero(loss < ceiling - best - tolerance)
    distance = loss[stages] / np.abs(ticks[stages])
    # Rounding must not sort calls that are equally close.
    distance[distance < price * 1e-14] = 0
    by_distance = distance.argsort(kind="stable")
    stages = stages[by_distance]
    # From each stage on, the least that using up a tick, or making any change, loses.
    tick_loss = np.minimum(distance[by_distance], price)
    least_loss = np.minimum.accumulate(loss[stages][::-1])[::-1]

    used, saved = np.zeros(1), np.zeros(1)
    # For each stage run: its bundle, and the states that it kept and reached.
    trail: list[tuple[int, np.ndarray, np.ndarray]] = []
    reversals: list[int] = []
    winner, stored, proven = (0, 0), 0, True
    # Very short batches beside long ones breed states that splitting on the long ones avoids.
    mixed = stages.size and abs(ticks[stages]).max() > 10_000 * abs(ticks[stages]).min()
    most_stored = _MOST_STATES // (200 if mixed else 1)
    for stage, bundle in enumerate(stages.tolist()):
        if loss[bundle] >= ceiling - best - tolerance:
            continue
        spare = room - used
        hope = saved + price * spare - np.maximum(abs(spare) * tick_loss[stage], least_loss[stage])
        alive = np.flatnonzero(hope > best + tolerance)
        if not alive.size:
            break
        if alive.size > _MOST_STATES_A_STAGE or stored > most_stored or budget.expired:
            proven = False
            saves, state, other = _best_pair(used, saved, ticks, saving, stages[stage:], room)
            if saves > best:
                winner, reversals = (len(trail), state), [other]
            break
        used, saved = used[alive], saved[alive]
        used = np.concatenate((used, used + ticks[bundle]))
        saved = np.concatenate((saved, saved + saving[bundle]))
        reached = undominated(used, saved)
        used, saved = used[reached], saved[reached]
        trail.append((bundle, alive.astype(np.int32), reached.astype(np.int32)))
        stored += alive.size + reached.size
        fullest = int(used.searchsorted(room, "right")) - 1
        if fullest >= 0 and saved[fullest] > best:
            best, winner = float(saved[fullest]), (len(trail), fullest)

    length, state = winner
    for bundle, alive, reached in reversed(trail[:length]):
        changed, before = divmod(int(reached[state]), alive.size)
        state = alive[before]
        if changed:
            reversals.append(bundle)
    return reversals, proven
