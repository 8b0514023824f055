"""What a line-scheduling problem states."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from lotwise_solvers.crosschecks import whole
from lotwise_solvers.line_schedule.schema import LineScheduleSchema, ProductSchema
from lotwise_solvers.statement import Json, Statement, default_of


class LineStatement(Statement):
    schema = LineScheduleSchema
    plain_period = "day"

    @staticmethod
    def tail(item: Json) -> int:
        """A product has demand and costs until its last run is released."""
        return whole(item.get("incubation", default_of(ProductSchema, "incubation"))) or 0

    @cached_property
    def line_ids(self) -> list[str]:
        options = self.problem["piping_options"]
        return list(dict.fromkeys(line["id"] for option in options for line in option["lines"]))

    def down(self, line: Json) -> np.ndarray:
        """Whether a line is out of service in each period, by its `down` or its `calendar`."""
        listed = np.isin(np.arange(1, self.periods + 1), line.get("down", ()))
        return listed | (self.working_time(line) == 0) if "calendar" in line else listed

    def in_service(self, piping: Sequence[str]) -> dict[str, np.ndarray]:
        """By line and period, whether the chosen piping has the line, and it is not down."""
        able = {line: np.zeros(self.periods, bool) for line in self.line_ids}
        for option in self.problem["piping_options"]:
            chosen = np.array([name == option["id"] for name in piping])
            for line in option["lines"] if chosen.any() else ():
                able[line["id"]] |= chosen & ~self.down(line)
        return able

    def setups_after(self, runs: Iterable[Json]) -> dict[str, str | None]:
        """The product that each line is set up for, once these runs are made in order of `period`.

        A line that makes none keeps its initial setup. Runs on other lines are passed over.
        """
        initial = self.problem.get("initial_setups", {})
        setups = {line: initial.get(line) for line in self.line_ids}
        for run in sorted(runs, key=lambda run: run.get("period", 0)):
            if run["line"] in setups:
                setups[run["line"]] = run["product"]
        return setups

    def without_calendars(self) -> dict[str, Any]:
        def listed(line: Json) -> Json:
            if "calendar" not in line:
                return line
            rest = {name: value for name, value in line.items() if name != "calendar"}
            return rest | {"down": (np.flatnonzero(self.down(line)) + 1).tolist()}

        options = [
            {**option, "lines": list(map(listed, option["lines"]))}
            for option in self.problem["piping_options"]
        ]
        return {**self.problem, "piping_options": options}


STATEMENT = LineStatement
