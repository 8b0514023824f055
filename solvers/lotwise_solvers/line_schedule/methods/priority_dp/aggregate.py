"""The paper's aggregate LP: the least production of each product by day.

It minimises holding and backlog cost when a day's production of each package is at most what all
lines together could fill of it. That is a minimum-cost flow for each package. Making everything
just in time is optimal but for capacity. From there each day's excess moves along shortest paths
to days with room, or past the horizon, where it stays owed.
"""

import numpy as np

from lotwise_solvers.compiled import kernel

# Steps for one LP, some hundredths of a second. Only a very large plant in overload needs more.
_MOST_WORK = 20_000_000


def least_production(
    lacking: np.ndarray,
    holding_cost: np.ndarray,
    backlog_cost: np.ndarray,
    package: np.ndarray,
    capacity: np.ndarray,
) -> np.ndarray:
    """By product and day, the production through that day.

    ``lacking`` is what a product must have made through each day to owe nothing, and ``capacity``
    is by package and day.
    """
    due = np.maximum.accumulate(np.maximum(lacking, 0), axis=1)
    made = due.copy()
    made[:, 1:] -= due[:, :-1]
    room = capacity.copy()
    np.subtract.at(room, package, made)
    overloaded = np.flatnonzero((room < 0).any(axis=1)).tolist()
    for kind in overloaded:
        rows = np.flatnonzero(package == kind)
        part, holding, backlog = made[rows], holding_cost[rows], backlog_cost[rows]
        noise, toll = 1e-12 * part.sum(), 1e-10 * (holding.max() + backlog.max()) or 1.0
        work = _MOST_WORK // len(overloaded)
        if not _level(part, np.zeros(part.shape), room[kind], holding, backlog, noise, toll, work):
            part *= np.minimum(capacity[kind] / np.maximum(part.sum(axis=0), noise), 1)
        made[rows] = part
    return np.cumsum(made, axis=1) if overloaded else due


@kernel
def _level(
    made: np.ndarray,
    ahead: np.ndarray,
    room: np.ndarray,
    holding_cost: np.ndarray,
    backlog_cost: np.ndarray,
    noise: float,
    toll: float,
    work: int,
) -> bool:
    """Move production until no day's room is negative, and say whether the work sufficed.

    A path hands the excess from day to day, each leg by moving one product. The toll on a leg
    keeps a path from moving a product over the same night twice.
    """
    products, days = made.shape
    distance, mover, goal = np.empty(days + 1), np.empty(days, np.int64), np.empty(days, np.int64)
    for start in range(days - 1, -1, -1):
        while room[start] < -noise:
            for day in range(days + 1):
                distance[day] = 0.0 if day == days or room[day] > noise else np.inf
            shorter = True
            while shorter:
                shorter, work = False, work - 2 * products * days
                if work < 0:
                    return False
                for p in range(products):
                    for way in (1, -1):
                        # The cheapest way on, in that direction, for a unit of this product.
                        onward, end = (0.0, days) if way > 0 else (np.inf, 0)
                        for step in range(days):
                            day = days - 1 - step if way > 0 else step
                            night = day if way > 0 else max(day - 1, 0)
                            holds = ahead[p, night] > way * noise
                            rate = holding_cost[p, night] if holds else -backlog_cost[p, night]
                            onward -= way * rate
                            if made[p, day] > noise and onward + 1.5 * toll < distance[day]:
                                distance[day], mover[day], goal[day] = onward + toll, p, end
                                shorter = True
                            if distance[day] < onward:
                                onward, end = distance[day], day

            day, amount = start, -room[start]
            while day < days and room[day] <= noise:
                p, end, work = mover[day], goal[day], work - 1
                if work < 0 or distance[day] == np.inf:
                    return False
                amount, way = min(amount, made[p, day]), 1 if end > day else -1
                for night in range(min(day, end), max(day, end)):
                    if way * ahead[p, night] > noise:
                        amount = min(amount, way * ahead[p, night])
                day = end
            last, day = day, start
            if last < days:
                amount = min(amount, room[last])
                room[last] -= amount
            room[start] += amount
            while day != last:
                p, end = mover[day], goal[day]
                made[p, day] -= amount
                if end < days:
                    made[p, end] += amount
                for night in range(min(day, end), max(day, end)):
                    ahead[p, night] -= amount if end > day else -amount
                day = end
    return True
