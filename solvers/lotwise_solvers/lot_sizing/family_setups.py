"""Setups that the routes of a family share."""

from dataclasses import dataclass, replace

import numpy as np

from lotwise_solvers.changeovers import NOTHING


@dataclass(frozen=True, kw_only=True, eq=False)
class FamilySetups:
    # By route. A route of no family has `NOTHING`.
    of_route: np.ndarray
    # By family and period.
    setup_cost: np.ndarray
    # A use is one family's claim on one resource. Uses are in the order of their families.
    use_family: np.ndarray
    use_resource: np.ndarray
    setup_time: np.ndarray

    def active(self, plan: np.ndarray) -> np.ndarray:
        """By family and period, whether any of its routes makes something."""
        active = np.zeros(self.setup_cost.shape, bool)
        route, period = np.nonzero((plan > 0) & (self.of_route != NOTHING)[:, None])
        active[self.of_route[route], period] = True
        return active

    def add_load(self, plan: np.ndarray, load: np.ndarray) -> None:
        np.add.at(load, self.use_resource, self.setup_time * self.active(plan)[self.use_family])

    def first_lots(
        self, route: np.ndarray, period: np.ndarray, resource: np.ndarray, made: np.ndarray
    ) -> np.ndarray:
        """For work in order: a family's setup time at its first lot on a resource in a period."""
        time = np.zeros(len(route))
        for family, k, times in zip(
            self.use_family, self.use_resource, self.setup_time, strict=True
        ):
            own = np.flatnonzero((resource == k) & (self.of_route[route] == family) & made)
            periods, first = np.unique(period[own], return_index=True)
            time[own[first]] = times[periods]
        return time

    def uses_of(self, routes: np.ndarray) -> np.ndarray:
        return np.flatnonzero(np.isin(self.use_family, self.of_route[routes]))

    def only(self, routes: np.ndarray, resources: np.ndarray) -> "FamilySetups | None":
        if (self.of_route[routes] == NOTHING).all():
            return None
        uses = self.uses_of(routes)
        return replace(
            self,
            of_route=self.of_route[routes],
            use_family=self.use_family[uses],
            use_resource=np.searchsorted(resources, self.use_resource[uses]),
            setup_time=self.setup_time[uses],
        )

    def between(self, first: int, stop: int) -> "FamilySetups":
        cost, time = self.setup_cost[:, first:stop], self.setup_time[:, first:stop]
        return replace(self, setup_cost=cost.copy(), setup_time=time.copy())
