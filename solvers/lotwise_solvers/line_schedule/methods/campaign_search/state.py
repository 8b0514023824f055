"""What the annealer's kernels work on."""

from typing import NamedTuple

import numpy as np


class Slots(NamedTuple):
    # By line: how many slots are free, their periods, and by period the first that is not earlier.
    free: np.ndarray
    period: np.ndarray
    first_from: np.ndarray
    # By line: the products that fit, and how many they are.
    fitting: np.ndarray
    fitting_count: np.ndarray
    # Of 64 moves, how many change the piping.
    repipings: int


class State(NamedTuple):
    """Arrays by slot have a row a line here. Between moves, the trial equals the schedule."""

    seed: np.ndarray
    piping: np.ndarray
    product: np.ndarray
    made: np.ndarray
    paid: np.ndarray
    net: np.ndarray
    excess: np.ndarray
    best_piping: np.ndarray
    best_product: np.ndarray
    trial_piping: np.ndarray
    trial: np.ndarray
    trial_made: np.ndarray
    trial_paid: np.ndarray
    # By product and period, all the waste so far, which `net` leaves out. Only with a shelf life.
    scrapped: np.ndarray
    # By line: the first and the last period that the move touches.
    span: np.ndarray
    # By product and period, what the move makes more. By product, the span of that.
    more: np.ndarray
    reach: np.ndarray
    touched: np.ndarray
    more_space: np.ndarray
    spare: np.ndarray
