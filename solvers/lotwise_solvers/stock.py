"""The stock balance of every model, of rolling and of the replanning ledger.

Net stock is what was there, plus what has arrived, less what was demanded or scrapped. Above zero
it is on hand, and below zero it is backlog. Arrays have a row an item and a column a period.
"""

from typing import NamedTuple

import numpy as np

# Sums of floats are off by about this share of the numbers that went into them.
_NOISE = 1e-14


class Shelf(NamedTuple):
    """How long stock lasts. The oldest is used first. All is exact for arrays of `Decimal`."""

    # By item, in whole periods. 0 is for ever.
    life: np.ndarray
    # How much of the opening stock reaches its date at the end of each period, with any number of
    # columns. The rest counts as arriving in the first period.
    expiring: np.ndarray

    def _dated(self, opening: np.ndarray, arrivals: np.ndarray, periods: int) -> np.ndarray:
        """All that has reached its date by the end of each period, whether used or not."""
        dated = np.cumsum(_widened(self.expiring, periods), axis=1)
        arrived = on_hand(opening)[:, None] + np.cumsum(_widened(arrivals, periods), axis=1)
        dated = np.where(np.arange(periods) < self.life[:, None] - 1, dated, 0)
        return dated + delayed(arrived, np.where(self.life > 0, self.life - 1, periods))

    def overdue(self, opening: np.ndarray, arrivals: np.ndarray, demand: np.ndarray) -> np.ndarray:
        """How far what has reached its date is ahead of all demand so far."""
        wanted = backlog(opening)[:, None] + np.cumsum(demand, axis=1)
        return self._dated(opening, arrivals, demand.shape[1]) - wanted

    def scrapped(self, opening: np.ndarray, arrivals: np.ndarray, demand: np.ndarray) -> np.ndarray:
        """All that has been scrapped by the end of each period."""
        return np.maximum.accumulate(on_hand(self.overdue(opening, arrivals, demand)), axis=1)

    def waste(self, opening: np.ndarray, arrivals: np.ndarray, demand: np.ndarray) -> np.ndarray:
        """What is scrapped at the end of each period."""
        return np.diff(self.scrapped(opening, arrivals, demand), axis=1, prepend=0)

    def left(
        self, opening: np.ndarray, arrivals: np.ndarray, demand: np.ndarray, periods: int
    ) -> np.ndarray:
        """The `expiring` of the stock that these flows leave, over the next ``periods``."""
        past = demand.shape[1]
        gone = backlog(opening) + (demand + self.waste(opening, arrivals, demand)).sum(axis=1)
        dated = self._dated(opening, arrivals, past + periods)[:, past:]
        return np.diff(on_hand(dated - gone[:, None]), axis=1, prepend=0)


def _widened(series: np.ndarray, periods: int) -> np.ndarray:
    wide = np.zeros((len(series), periods), series.dtype)
    wide[:, : series.shape[1]] = series[:, :periods]
    return wide


def delayed(series: np.ndarray, periods: np.ndarray) -> np.ndarray:
    """Each row moved later by its own number of periods, with 0 before."""
    source = np.arange(series.shape[1]) - periods[:, None]
    return np.where(source >= 0, np.take_along_axis(series, np.maximum(source, 0), axis=1), 0)


def net_stock(
    opening: np.ndarray, arrivals: np.ndarray, demand: np.ndarray, shelf: Shelf | None = None
) -> np.ndarray:
    """Net stock at the end of each period. It is exact for arrays of `Decimal`."""
    # Summing the changes keeps the running total, and so its rounding error, small.
    net = opening[:, None] + np.cumsum(arrivals - demand, axis=1)
    return net if shelf is None else net - shelf.scrapped(opening, arrivals, demand)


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
