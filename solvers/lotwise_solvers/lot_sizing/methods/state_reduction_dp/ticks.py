"""Times as whole numbers, so that equal states are equal and a full period is exactly full."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np


@dataclass(frozen=True, kw_only=True)
class Clock:
    """``tick`` divides every time if ``exact``. Otherwise it is as fine as a float can tell."""

    tick: float
    exact: bool
    # The unit in which the times are whole as written: 1 for 20 and 50, and 0.1 for 2.3.
    unit: float

    def ticks(self, times: np.ndarray) -> np.ndarray:
        return np.rint(times / self.tick).astype(np.int64)


def _denominator(value: float, noise: float) -> int | None:
    for digits in range(1, 8):
        near = Fraction(value).limit_denominator(10**digits)
        if abs(value - float(near)) <= noise:
            return near.denominator
    return None


def clock_for(times: np.ndarray, largest: float) -> Clock:
    """``largest`` is the size of the sums that the times came from, which sets their noise."""
    noise, scale = largest * 2.0**-50, 1
    while noise * scale < 0.01:
        scaled = times * scale
        whole = np.rint(scaled)
        off = np.abs(scaled - whole) > noise * scale
        if not off.any():
            step = max(int(np.gcd.reduce(whole.astype(np.int64))), 1)
            return Clock(tick=step / scale, exact=True, unit=1 / scale)
        more = _denominator(float(scaled[off.argmax()]), noise * scale)
        if more in (None, 1) or scale > 1e15:
            break
        scale *= more
    tick = 2.0 ** max(math.frexp(largest)[1] - 53, -1000)
    return Clock(tick=tick, exact=False, unit=tick)
