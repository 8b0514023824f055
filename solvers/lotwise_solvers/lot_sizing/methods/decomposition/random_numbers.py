"""Random numbers for the kernels, from a `seed` field that each search keeps for itself."""

import math

import numpy as np

from lotwise_solvers.jit import Record, inlined


@inlined
def uniform(state: Record) -> float:
    """In [0, 1), from a linear congruential generator."""
    state.seed = state.seed * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return float(np.int64(state.seed >> np.uint64(11))) * 2.0**-53


@inlined
def random_below(state: Record, count: float) -> int:
    return int(uniform(state) * count)


@inlined
def metropolis_threshold(state: Record, temperature: float) -> float:
    """The rise in cost that simulated annealing accepts from the next move."""
    return -temperature * math.log(1.0 - uniform(state))
