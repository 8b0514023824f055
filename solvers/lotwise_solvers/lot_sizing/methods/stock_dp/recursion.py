"""The backward recursion over stock levels (Aslan's flow-line paper), without its inner loop.

    to_go(k, total) = min over lots x of lot cost(x) + stock cost + to_go(k + 1, total + x)

With a linear lot cost the minimum is one over a sliding window, so a stage takes O(S) for S
levels. With a convex one the best next total rises with the present one (the Monge property), so
divide and conquer gives O(S log S).
"""

import numpy as np

from lotwise_solvers.compiled import kernel


@kernel
def _linear(
    after: np.ndarray,
    shift: int,
    sizes: np.ndarray,
    prices: np.ndarray,
    best: np.ndarray,
    lots: np.ndarray,
) -> None:
    """State s with a lot x leads to ``after[s + shift + x]``."""
    least, most, stride = sizes[0], sizes[1], sizes[2]
    setup, unit = prices[0], prices[1]
    window = np.empty(len(after) // stride + 2, np.int64)
    for residue in range(min(stride, len(best))):
        head = tail = 0
        entering = residue + shift + least
        if entering < 0:
            entering %= stride
        for state in range(residue, len(best), stride):
            here = state + shift
            while entering <= min(here + most, len(after) - 1):
                while tail > head and (
                    after[window[tail - 1]] > after[entering] + unit * (entering - window[tail - 1])
                ):
                    tail -= 1
                window[tail] = entering
                tail += 1
                entering += stride
            while head < tail and window[head] < here + least:
                head += 1
            if head < tail:
                lot = window[head] - here
                cost = setup + unit * lot + after[window[head]]
                if cost < best[state]:
                    best[state], lots[state] = cost, lot


@kernel
def _convex(
    after: np.ndarray,
    shift: int,
    sizes: np.ndarray,
    prices: np.ndarray,
    best: np.ndarray,
    lots: np.ndarray,
) -> None:
    least, most, stride = sizes[0], sizes[1], sizes[2]
    setup, unit, square = prices[0], prices[1], prices[2]
    for residue in range(min(stride, len(best))):
        count = (len(best) - residue + stride - 1) // stride
        # Later states' best targets lie at or above floor[n], earlier ones' at or below roof[n].
        floor, roof = np.empty(count, np.int64), np.empty(count, np.int64)
        gap = 1
        while 2 * gap <= count:
            gap *= 2
        while gap:
            for n in range(gap - 1, count, 2 * gap):
                state = residue + n * stride
                here = state + shift
                lowest = floor[n - gap] if n >= gap else here % stride
                highest = roof[n + gap] if n + gap < count else len(after) - 1
                cheapest, target = np.inf, -1
                for k in range(max(lowest, here + least), min(highest, here + most) + 1, stride):
                    cost = (unit + square * (k - here)) * (k - here) + after[k]
                    if cost < cheapest:
                        cheapest, target = cost, k
                if target < 0:
                    # Nothing within reach is feasible, so the others' targets lie outside it.
                    floor[n] = max(lowest, here + most // stride * stride + stride)
                    roof[n] = min(highest, here + least - 1)
                    continue
                floor[n] = roof[n] = target
                if setup + cheapest < best[state]:
                    best[state], lots[state] = setup + cheapest, target - here
            gap //= 2


@kernel
def sweep(
    first: int,
    stop: int,
    to_go: np.ndarray,
    step: float,
    noise: float,
    low: np.ndarray,
    high: np.ndarray,
    sizes: np.ndarray,
    prices: np.ndarray,
    stock_terms: np.ndarray,
    offsets: np.ndarray,
    lots: np.ndarray,
) -> np.ndarray:
    """From the cost to go at stage ``stop`` to that at ``first``, noting the best lots.

    ``stock_terms`` has a row a period: net stock at a total of 0, holding cost, backlog cost,
    safety stock and its cost. A stock or a shortfall below ``noise`` is none.
    """
    routes = len(sizes) // len(stock_terms)
    for stage in range(stop - 1, first - 1, -1):
        if stage % routes == routes - 1:
            base, holding, backlog, safety, safety_cost = stock_terms[stage // routes]
            for k in range(len(to_go)):
                net = base + (low[stage + 1] + k) * step
                net = 0.0 if abs(net) < noise else net
                stock = max(net, 0.0)
                to_go[k] += holding * stock + backlog * (stock - net)
                if safety - stock >= noise:
                    to_go[k] += safety_cost * (safety - stock)
        shift = low[stage] - low[stage + 1]
        best = np.full(high[stage] - low[stage] + 1, np.inf)
        for state in range(max(-shift, 0), min(len(best), len(to_go) - shift)):
            best[state] = to_go[state + shift]
        chosen = lots[offsets[stage] : offsets[stage + 1]]
        if sizes[stage, 0] > sizes[stage, 1]:
            pass
        elif prices[stage, 2] > 0:
            _convex(to_go, shift, sizes[stage], prices[stage], best, chosen)
        else:
            _linear(to_go, shift, sizes[stage], prices[stage], best, chosen)
        to_go = best
    return to_go


@kernel
def follow(low: np.ndarray, offsets: np.ndarray, lots: np.ndarray) -> np.ndarray:
    """Each stage's lot on the best path."""
    path, total = np.zeros(len(low) - 1, np.int64), 0
    for stage in range(len(path)):
        path[stage] = lots[offsets[stage] + total - low[stage]]
        total += path[stage]
    return path
