"""A resource's working week and special dates. They are restated as its capacity."""

from collections.abc import Iterator, Mapping
from typing import Any

from lotwise_solvers import working_time
from lotwise_solvers.crosschecks import records
from lotwise_solvers.errors import Error, error
from lotwise_solvers.lot_sizing.features.base import LotFeature
from lotwise_solvers.lot_sizing.problem import Problem


class WorkingTime(LotFeature):
    name = "calendar"
    fields = ("resource.calendar",)

    def used(self, problem: Problem) -> bool:
        return False

    def faults(self, raw: Mapping[str, Any], periods: int | None) -> Iterator[Error]:
        for at, resource in records(raw, "resources"):
            yield from working_time.needs_start(raw, resource, at)
            if "calendar" in resource and "capacity" in resource:
                yield error((*at, "calendar"), "Takes the place of `capacity`. Remove one of them.")

    def fill(self, problem: Problem, loaded: Mapping[str, Any]) -> None:
        for k, resource in enumerate(loaded.get("resources", ())):
            if (given := resource.get("calendar")) and (dates := problem.calendar):
                problem.capacity[k] = working_time.by_period(given, dates, problem.periods)
