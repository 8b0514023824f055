"""Rough sizes, which give temperatures, penalties and dispatching rules their units."""

from typing import NamedTuple

import numpy as np

from lotwise_solvers.lot_sizing.methods.campaign_search.layout import Layout
from lotwise_solvers.lot_sizing.methods.decomposition.plant import means
from lotwise_solvers.lot_sizing.problem import Problem

# A fair plan has changeovers that are cheaper than most.
_QUANTILE = 0.4


class Magnitudes(NamedTuple):
    # The cost that hangs on when a usual lot is made.
    stake: float
    # By route, the time of a usual start.
    setup_time: np.ndarray


def _usual_starts(problem: Problem, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    cost, time = np.median(cells["setup_cost"], axis=1), cells["setup_time"].mean(axis=1)
    if lines := problem.lines:
        for line in lines.used:
            own = np.flatnonzero(lines.of_route == line)
            entry = lines.leaving[own[:: len(own) // 50 + 1], None] + lines.entering[own]
            cost[own] += np.quantile(lines.cost[entry], _QUANTILE, axis=0)
            time[own] += np.quantile(lines.time[entry], _QUANTILE, axis=0)
    return cost, time


def _set_grains(problem: Problem, layout: Layout, lot: np.ndarray, time: np.ndarray) -> None:
    periods, routes = problem.periods, layout.routes
    claims, rows = layout.claims.reshape(-1, periods), layout.rows.reshape(-1, periods)
    claimant = np.repeat(np.arange(len(routes)), routes["stop_claim"] - routes["first_claim"])
    claimed = lot[claimant] * claims["unit_time"].mean(axis=1) + claims["setup_time"].mean(axis=1)
    row = np.append(routes["line"], claims["row"][:, 0] // periods)
    grain = means(row, np.append(time, claimed), len(rows))
    grain[-1] = (layout.items["usual_lot"] * problem.space).mean()
    capacity = rows["capacity"].max(axis=1)
    grain = np.minimum(grain, np.where(capacity > 0, capacity / 2, np.inf))
    rows["grain"] = np.where(grain > 0, grain, 1.0)[:, None]


def measure(problem: Problem, layout: Layout) -> Magnitudes:
    """Also fills in the usual sizes of the layout's items and rows."""
    periods, item, first = problem.periods, problem.route_item, problem.first_route[:-1]
    # Medians of a few periods, since a huge cost may stand for "never" in some.
    some = slice(None, None, max(periods // 7, 1))
    cells = layout.cells.reshape(-1, periods)[:, some]
    wanted = np.maximum(problem.min_net, problem.safety_stock) - problem.bare_net
    rate = np.maximum(wanted.max(axis=1), 1e-9)[item] / periods
    setup, time = _usual_starts(problem, cells)
    holding, owing = problem.holding_cost[:, some], problem.backlog_cost[:, some]
    keeping = np.median(holding + np.minimum(0.02 * owing, 5 * holding + 1e-6 * owing), axis=1)[
        item
    ]
    cover = np.clip(np.sqrt(2 * setup / np.maximum(keeping * rate, 1e-200)), 1, periods)
    lot = np.maximum(rate * cover, np.median(np.maximum(cells["least"], cells["multiple"]), axis=1))
    stakes = setup + 0.5 * rate * (keeping + 0.02 * np.median(cells["unit_cost"], axis=1))
    stake = float(
        np.exp(np.log(np.maximum(stakes, np.median(stakes) / 30 or stakes.mean() or 1.0)).mean())
    )
    items = layout.items
    items["usual_lot"], items["cover"] = lot[first], np.ceil(np.minimum(lot / rate, periods))[first]
    hard = ((problem.min_net > -np.inf) | (problem.max_inventory < np.inf)).any(axis=1)
    items["least_fine"] = hard * (3 * stake / np.maximum(lot, 1e-6) + 5 * keeping)[first]
    _set_grains(problem, layout, lot, lot * cells["unit_time"].mean(axis=1) + time)
    return Magnitudes(stake, time)
