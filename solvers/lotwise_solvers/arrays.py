"""Small NumPy helpers that the models share."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

# How far `tidy` moves a value at most.
SNAP = 2e-8


def table(
    entries: Sequence[Mapping[str, Any]], name: str, periods: int, default: float = 0.0
) -> np.ndarray:
    """The series ``name`` of each entry: a row an entry, a column a period."""
    given = [entry.get(name, default) for entry in entries]
    lists = {k: values for k, values in enumerate(given) if isinstance(values, np.ndarray)}
    for position in lists:
        given[position] = default
    # Most fields are left out, and zeros that are never written take no memory.
    rows = np.zeros((len(given), periods))
    if any(given):
        rows[:] = np.array(given, dtype=float)[:, None]
    for position, values in lists.items():
        rows[position, : len(values)] = values[:periods]
    return rows


def tidy(values: np.ndarray) -> np.ndarray:
    """The values without float noise: 24.999999999997 becomes 25."""
    short = np.round(values, 6)
    return np.where(np.abs(values - short) < SNAP, short, np.round(values, 10)) + 0.0


def plain(values: np.ndarray) -> list[Any]:
    """Nested lists for JSON, of integers if all the values are whole."""
    values = tidy(np.asarray(values, dtype=float))
    if np.abs(values).max(initial=0) < 2**53:
        whole = values.astype(np.int64)
        if (whole == values).all():
            return whole.tolist()
    return values.tolist()


def number(value: float, beside: float = 1.0) -> int | float:
    """One value for JSON, without float noise. ``beside`` a small total it keeps more places."""
    places = 9 - math.floor(math.log10(beside)) if 0 < beside < 1 else 9
    value = float(f"{round(float(value), places):.14g}")
    return int(value) if value.is_integer() and abs(value) < 2**53 else value


def common_step(*arrays: np.ndarray) -> float | None:
    """The greatest decimal step that divides every finite value, or None if there is none."""
    values = np.abs(np.concatenate([np.ravel(array) for array in arrays]))
    values = values[np.isfinite(values) & (values > 0)]
    if not values.size:
        return 1.0
    for places in range(10):
        scaled = values * 10.0**places
        if scaled.max() >= 2**52:
            break
        rounded = np.rint(scaled)
        if (np.abs(scaled - rounded) <= 1e-15 * scaled + 1e-11 * 10.0**places).all():
            return max(int(np.gcd.reduce(rounded.astype(np.int64))), 1) / 10.0**places
    return None


def dot(first: np.ndarray, second: np.ndarray) -> float:
    """The sum of two tables' products. `np.vdot` would wake BLAS threads, which then spin."""
    return float(np.einsum("it,it->", first, second))
