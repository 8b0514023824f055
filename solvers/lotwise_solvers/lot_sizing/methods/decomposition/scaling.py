"""Steps of the dual ascent along the directions in which the subgradient method is slow.

The load hardly answers when all prices rise together, so under overload they have far to go: to
the scale of the backlog costs, often a hundred times where they start. Their smooth part is
therefore also scaled as a whole, by stretch of time and by resource. Each such direction has its
own step, which grows while its derivative keeps its sign and shrinks when that turns, as in Rprop.
"""

import numpy as np

from lotwise_solvers.lot_sizing.methods.decomposition.plant import UNLIMITED

_STRETCHES = 6
# Steps are in logarithms of a price, for each share of overload.
_FIRST_STEP, _FIRST_SIDE_STEP = 8.0, 0.5
_GROWTH, _SHRINKING, _LONGEST_MOVE = 1.5, 0.5, 1.2
# In an infeasible problem prices rise without end. This many times their worth still fits a float.
_HIGHEST = 1e60


class PriceScaling:
    def __init__(self, capacity: np.ndarray, worth: np.ndarray, step: float) -> None:
        self._capacity = np.where(capacity < UNLIMITED, capacity, 0)
        self._open, self._worth = self._capacity > 0, worth[:, None]
        place = np.linspace(0, _STRETCHES - 1, capacity.shape[1])
        self._hats = np.maximum(1 - np.abs(place - np.arange(_STRETCHES)[:, None]), 0)
        self._weights = np.maximum(self._open @ self._hats.T, 1e-9)
        self._all_weights = np.maximum(self._weights.sum(axis=0), 1e-9)
        self._steps = np.full(1 + _STRETCHES + len(capacity), step * _FIRST_SIDE_STEP)
        self._steps[0] = step * _FIRST_STEP
        self._slopes = np.zeros(len(self._steps))

    def _smooth(self, prices: np.ndarray) -> np.ndarray:
        """Halfway between a resource's own trend and that of all. Scaled noise would do harm."""
        sums = (prices * self._open / self._worth) @ self._hats.T
        knots = sums / self._weights + sums.sum(axis=0) / self._all_weights
        return knots / 2 @ self._hats * self._worth

    def _by_direction(self, values: np.ndarray) -> np.ndarray:
        by_period = values.sum(axis=0)
        return np.concatenate([[by_period.sum()], self._hats @ by_period, values.sum(axis=1)])

    def apply(self, prices: np.ndarray, load: np.ndarray) -> None:
        smooth = self._smooth(prices) * (self._open & ((prices > 0) | (load > self._capacity)))
        excess = self._by_direction(smooth * (load - self._capacity))
        size = self._by_direction(smooth * np.maximum(load, self._capacity))
        slopes = excess / np.maximum(size, 1e-300)
        slopes[1:] -= slopes[0] * (size[1:] > 0)
        agreement, self._slopes = slopes * self._slopes, slopes
        self._steps *= np.where(agreement > 0, _GROWTH, np.where(agreement < 0, _SHRINKING, 1))
        self._steps = np.minimum(self._steps, _LONGEST_MOVE / np.maximum(np.abs(slopes), 1e-9))
        moves = self._steps * slopes
        by_period = moves[0] + moves[1 : 1 + _STRETCHES] @ self._hats
        prices += smooth * np.expm1(by_period + moves[1 + _STRETCHES :, None])
        np.clip(prices, 0, _HIGHEST * self._worth, out=prices)
