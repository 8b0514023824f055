"""How old the stock of perishable items is.

The oldest is used first, so what is on hand is always what arrived last. The ages therefore follow
from the recent arrivals and the stock, also when a count overrules the stock. An arrival is kept
with its period and not with its date, so that stock keeps its age under another shelf life.
"""

from collections.abc import Iterable, Mapping
from decimal import Decimal

import numpy as np

from lotwise_solvers.stock import Shelf
from lotwise_workers.replanning.books.entries import ZERO, exact


class Ages:
    def __init__(self, stored: Iterable[tuple[str, int, str]] = ()) -> None:
        # By item and period, what has arrived and is not past its date, whether used or not.
        self._arrived: dict[str, dict[int, Decimal]] = {}
        for name, period, quantity in stored:
            self.add(name, period, exact(quantity))

    def stored(self) -> list[tuple[str, int, str]]:
        return [(n, t, str(q)) for n, own in self._arrived.items() for t, q in own.items()]

    def add(self, name: str, period: int, quantity: Decimal) -> None:
        if quantity > 0:
            own = self._arrived.setdefault(name, {})
            own[period] = own.get(period, ZERO) + quantity

    def _held(self, name: str, stock: Decimal) -> dict[int, Decimal]:
        """The stock by period of arrival, as far as arrivals account for it."""
        held = {}
        for period, quantity in sorted(self._arrived.get(name, {}).items(), reverse=True):
            if stock <= 0:
                break
            held[period], stock = min(quantity, stock), stock - quantity
        return held

    def count(self, name: str, stock: Decimal, period: int) -> None:
        """Just this is there as a period opens. What no arrival accounts for is fresh."""
        self._arrived[name] = self._held(name, stock)
        self.cover(name, stock, period)

    def cover(self, name: str, stock: Decimal, period: int) -> None:
        self.add(name, period, stock - sum(self._arrived.get(name, {}).values()))

    def restate(self, name: str, expiring: list[float], life: int, period: int) -> None:
        self.forget(name)
        for arrival, quantity in enumerate(expiring, period - life + 1):
            self.add(name, arrival, exact(quantity))

    def forget(self, name: str) -> None:
        self._arrived.pop(name, None)

    def expiring(self, name: str, stock: Decimal, life: int, period: int) -> dict[int, Decimal]:
        """How much of a period's opening stock reaches its date so many periods later."""
        dated: dict[int, Decimal] = {}
        for arrival, quantity in self._held(name, stock).items():
            ahead = max(arrival + life - 1 - period, 0)
            dated[ahead] = dated.get(ahead, ZERO) + quantity
        return dated

    def _due(self, name: str, stock: Decimal, life: int, period: int) -> Decimal:
        """How much of it reaches its date in that very period."""
        if min(self._arrived.get(name) or [period + 1]) + life - 1 > period:
            return ZERO
        return self.expiring(name, stock, life, period).get(0, ZERO)

    def close(
        self, period: int, lives: Mapping[str, int], names: list[str], flows: Iterable[np.ndarray]
    ) -> np.ndarray:
        """Each item's waste in a period, from its opening stock, its arrivals and its outflow."""
        waste = np.full(len(names), ZERO)
        if not (rows := [k for k, name in enumerate(names) if name in lives]):
            return waste
        opening, arrivals, outflow = (flow[rows] for flow in flows)
        due = np.full((len(rows), 1), ZERO)
        for k, name in enumerate(names[row] for row in rows):
            due[k] = self._due(name, opening[k], lives[name], period)
            self.add(name, period, arrivals[k])
            own = self._arrived.get(name, {})
            for arrival in [arrival for arrival in own if arrival + lives[name] - 1 <= period]:
                del own[arrival]
        shelf = Shelf(np.array([lives[names[row]] for row in rows]), due)
        waste[rows] += shelf.waste(opening, arrivals[:, None], outflow[:, None])[:, 0]
        return waste
