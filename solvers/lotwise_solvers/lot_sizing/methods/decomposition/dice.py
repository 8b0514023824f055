"""Random numbers for the kernels, from a `seed` field that each search keeps for itself."""

import math

import numpy as np

from lotwise_solvers.lot_sizing.methods.decomposition.linking import Record, small


@small
def chance(dice: Record) -> float:
    """Uniform in [0, 1)."""
    dice.seed = dice.seed * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return float(np.int64(dice.seed >> np.uint64(11))) * 2.0**-53


@small
def pick(dice: Record, count: float) -> int:
    return int(chance(dice) * count)


@small
def allowance(dice: Record, temperature: float) -> float:
    """The rise in cost that annealing accepts from the next move."""
    return -temperature * math.log(1.0 - chance(dice))
