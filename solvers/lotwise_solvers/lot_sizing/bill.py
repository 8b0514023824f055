"""The bill of materials: what each route takes of other items for a unit that it makes."""

from dataclasses import dataclass, replace

import numpy as np

MOST_LEVELS = 100


@dataclass(frozen=True, kw_only=True, eq=False)
class Bill:
    """An entry for each route and component, in the order of the routes. No amount is 0."""

    route: np.ndarray
    parent: np.ndarray
    component: np.ndarray
    amount: np.ndarray
    # By item: the longest chain of parents above it, which MRP calls the low-level code.
    level: np.ndarray

    def taken(self, lots: np.ndarray) -> np.ndarray:
        """By item and period, the dependent demand of some lots."""
        taken = np.zeros((len(self.level), lots.shape[1]))
        np.add.at(taken, self.component, self.amount[:, None] * np.asarray(lots)[self.route])
        return taken

    def by_level(self) -> list[np.ndarray]:
        """The entries of each level of parents, from the top."""
        levels = self.level[self.parent]
        return [np.flatnonzero(levels == level) for level in np.unique(levels)]

    def exploded(self, own: np.ndarray) -> np.ndarray:
        """A quantity of each item, with what every route of its parents would take for theirs."""
        gross = own.astype(float)
        for k in self.by_level():
            np.add.at(gross, self.component[k], self.amount[k] * gross[self.parent[k]])
        return gross

    def only(self, items: np.ndarray, routes: np.ndarray) -> "Bill | None":
        if not (kept := np.isin(self.parent, items) & np.isin(self.component, items)).any():
            return None
        return Bill(
            route=np.searchsorted(routes, self.route[kept]),
            parent=np.searchsorted(items, self.parent[kept]),
            component=np.searchsorted(items, self.component[kept]),
            amount=self.amount[kept],
            level=self.level[items],
        )

    def in_units(self, units: np.ndarray) -> "Bill":
        return replace(self, amount=self.amount * units[self.parent] / units[self.component])


def levels(parent: np.ndarray, component: np.ndarray, items: int) -> np.ndarray:
    level = np.zeros(items, np.int64)
    while (level[component] <= level[parent]).any():
        np.maximum.at(level, component, level[parent] + 1)
    return level
