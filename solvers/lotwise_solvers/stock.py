"""The stock balance of every model, of rolling and of the replanning ledger.

Net stock is what was there, plus what has arrived, less what was demanded. Above zero it is on
hand, and below zero it is backlog. Arrays have a row an item and a column a period.
"""

import numpy as np

# Sums of floats are off by about this share of the numbers that went into them.
_NOISE = 1e-14


def net_stock(opening: np.ndarray, arrivals: np.ndarray, demand: np.ndarray) -> np.ndarray:
    """Net stock at the end of each period. It is exact for arrays of `Decimal`."""
    # Summing the changes keeps the running total, and so its rounding error, small.
    return opening[:, None] + np.cumsum(arrivals - demand, axis=1)


def turnover(opening: np.ndarray, *flows: np.ndarray) -> np.ndarray:
    """The size of the numbers that make up each item's stock, as a column."""
    return (np.abs(opening) + sum(flow.sum(axis=1) for flow in flows))[:, None]


def noise(size: np.ndarray, least: float = 0.0) -> np.ndarray:
    return least + _NOISE * size


def without_noise(net: np.ndarray, size: np.ndarray, least: float = 0.0) -> np.ndarray:
    """Net stock with 0 for what is only rounding error, which a dear backlog would magnify."""
    return np.where(np.abs(net) < noise(size, least), 0.0, net)


def on_hand(net: np.ndarray) -> np.ndarray:
    return np.maximum(net, 0)


def backlog(net: np.ndarray) -> np.ndarray:
    return np.maximum(-net, 0)
