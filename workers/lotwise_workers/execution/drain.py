"""How a worker tells its solver processes that it is stopping."""

import math
import time
from multiprocessing.sharedctypes import RawValue


class Drain:
    """Make it before forking. It has no lock, which a killed process could leave held."""

    def __init__(self) -> None:
        self._deadline = RawValue("d", math.inf)

    def begin(self, seconds: float) -> None:
        self._deadline.value = min(self._deadline.value, time.monotonic() + seconds)

    @property
    def begun(self) -> bool:
        return self._deadline.value < math.inf

    @property
    def seconds_left(self) -> float:
        return self._deadline.value - time.monotonic()
