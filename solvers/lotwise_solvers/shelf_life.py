"""Shelf life as both models state it: its fields, their checks, and its rows in a MIP.

What is scrapped follows from arrivals and demand, and `stock.Shelf` works it out.
"""

from collections.abc import Iterable, Iterator, Mapping
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from lotwise_solvers import stock
from lotwise_solvers.arrays import plain
from lotwise_solvers.crosschecks import Path, whole
from lotwise_solvers.errors import Error, amount, error
from lotwise_solvers.fields import Number, Numbers, Whole, is_list
from lotwise_solvers.units import MONEY_A_UNIT, QUANTITY

if TYPE_CHECKING:
    from lotwise_solvers.highs import Program

FIELDS = ("shelf_life", "waste_cost", "expiring")


def shelf_life_field() -> Whole:
    return Whole(
        minimum=1,
        help="The periods in which stock can be used, from its arrival. Without it, stock keeps.",
    )


def waste_cost_field() -> Number:
    return Number(unit=MONEY_A_UNIT, default=0, help="The cost of each unit that is scrapped.")


def expiring_field() -> Numbers:
    return Numbers(
        unit=QUANTITY,
        help="How much of the stock at the start reaches its date at the end of each period.",
    )


def faults(entries: Iterable[tuple[Path, Mapping[str, Any]]]) -> Iterator[Error]:
    for at, entry in entries:
        dated: Any = entry.get("expiring")
        if dated is None or not is_list(dated):
            continue
        if "shelf_life" not in entry:
            yield error((*at, "expiring"), "Needs `shelf_life` beside it.")
            continue
        try:
            sizes = np.array(dated, dtype=float).reshape(len(dated))
        except (TypeError, ValueError, OverflowError):
            continue
        life, opening = whole(entry["shelf_life"], 1), entry.get("initial_inventory", 0)
        if life is not None and (late := np.flatnonzero(sizes[life:] > 0)).size:
            why = f"With a shelf life of {life}, no stock at the start lasts past period {life}."
            yield error((*at, "expiring", life + int(late[0])), why)
        if isinstance(opening, Real) and np.isfinite(total := sizes.sum()):
            there = max(float(min(opening, total)), 0.0)
            if total > there * (1 + 1e-9) + 1e-6:
                why = f"Adds up to {amount(total)}, but `initial_inventory` has {amount(there)}."
                yield error((*at, "expiring"), why)


def waste_by_id(
    ids: Iterable[str], life: np.ndarray, waste: np.ndarray, lengths: Iterable[int]
) -> dict[str, Any]:
    """The `waste` of a result, for whatever has a shelf life."""
    rows = zip(ids, life.tolist(), plain(waste), lengths, strict=True)
    return {"waste": {name: row[:length] for name, lasts, row, length in rows if lasts}}


def formulate(
    program: "Program",
    life: np.ndarray,
    *,
    balance: np.ndarray,
    net: tuple[np.ndarray, np.ndarray],
    bare: np.ndarray,
    overdue: np.ndarray,
    most_arriving: np.ndarray,
    most_owed: np.ndarray,
    waste_cost: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Scrap exactly what reaches its date. A switch keeps the MIP from scrapping to save holding.

    Rows are the items with a shelf life. ``net`` has the columns of stock and of backlog. ``bare``
    and ``overdue`` are net stock before any waste and `Shelf.overdue`, if nothing is made. Returns
    the columns of waste, those of the switches, and rows in which any other outflow has a 1.
    """
    put, (items, periods) = program.put, balance.shape
    arrived = np.cumsum(most_arriving, axis=1)
    old = stock.delayed(arrived, life - 1)
    # Whatever was overdue a period earlier has left by then.
    most = np.diff(np.maximum(overdue, 0), axis=1, prepend=0)
    most = np.maximum(most + np.diff(old, axis=1, prepend=0), np.diff(overdue + old, prepend=0))
    most = np.clip(overdue + old, 0, np.maximum(most, 0))
    waste = program.columns(waste_cost[:, None], 0.0, most)
    scraps = program.columns(0.0, 0.0, most > 0, whole=True)
    put(balance, waste, -1)
    capped = program.rows(upper=np.zeros(balance.shape))
    put(capped, waste)
    put(capped, scraps, -most)

    gone = program.columns(np.zeros(balance.shape))
    outflow = program.rows(np.zeros(balance.shape), 0.0)
    put(outflow, waste)
    put(outflow, gone, -1)
    put(outflow[:, 1:], gone[:, :-1])

    # How far use and waste have run ahead of the dates. Nothing is scrapped unless that is 0.
    ahead = program.columns(np.zeros(balance.shape))
    level = overdue - stock.delayed(bare, life - 1)
    dates = program.rows(level, level)
    put(dates, ahead, -1)
    keeps = (life > 1)[:, None]
    put(dates, gone, keeps)
    for columns, factor in ((gone, -1.0 * keeps), (net[0], -1), (net[1], 1)):
        put(dates, stock.delayed(columns + 1, life - 1) - 1, factor)
    furthest = np.maximum(arrived - old + bare - overdue + most_owed, 0)
    either = program.rows(upper=furthest.reshape(items, periods))
    put(either, ahead)
    put(either, scraps, furthest)
    return waste, scraps, outflow
