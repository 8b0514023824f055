"""Subgradient ascent with space dilation: Shor's r-algorithm.

Each line search ends where the slope turns. Space is then stretched along the change of
subgradient, so that later searches follow the ridge and do not zigzag across it.
"""

import numpy as np

_STRETCH = 2.0
_MOST_STRETCHES = 300


class Ascent:
    """Give `move` a subgradient at each point in turn, and it says how to get to the next."""

    def __init__(self, size: int, step: float) -> None:
        self.step = step
        # The metric is the identity less the outer squares of these rows.
        self._stretches = np.empty((min(_MOST_STRETCHES, 2_000_000 // size + 5), size))
        self._count = self._searches = self._strides = 0
        self._first_gradient = self._direction = np.zeros(size)

    def move(self, gradient: np.ndarray) -> np.ndarray:
        if self._direction @ gradient > 0:
            self._strides += 1
            self.step *= 1.3 if self._strides > 2 else 1.0
            return self.step * self._direction
        if self._strides:
            self._searches += 1
            # With many variables nearly every search is short, so the step must shrink ever slower.
            self.step *= 1.3 if self._strides > 1 else 1 - 2 / (self._searches + 20)
            self._stretch(gradient - self._first_gradient)
        self._first_gradient, self._direction, self._strides = gradient, self._unit(gradient), 1
        return self.step * self._direction

    def _unit(self, vector: np.ndarray) -> np.ndarray:
        """The vector's direction in the stretched space, of length 1 there."""
        rows = self._stretches[: self._count]
        turned = vector - (rows @ vector) @ rows
        length = float(vector @ turned)
        if length > 1e-12 * float(vector @ vector):
            return turned / length**0.5
        # Rounding has eaten the metric, or the vector is 0.
        self._forget()
        return vector / (float(np.linalg.norm(vector)) or 1.0)

    def _stretch(self, change: np.ndarray) -> None:
        if self._count == len(self._stretches):
            self._forget()
        row = self._unit(change) * (1 - _STRETCH**-2) ** 0.5
        self._stretches[self._count] = row
        self._count += 1

    def _forget(self) -> None:
        """Go back to plain space, with strides a little longer than the last."""
        self._count = self._searches = 0
        self.step *= 3 * float(np.linalg.norm(self._direction))
