"""A line's working week and special dates. Its closed days join those in `down`."""

from collections.abc import Iterator, Mapping
from typing import Any

from lotwise_solvers import working_time
from lotwise_solvers.crosschecks import records
from lotwise_solvers.errors import Error, error
from lotwise_solvers.line_schedule.features.base import LineFeature, lines_of
from lotwise_solvers.line_schedule.problem import Problem


class OpenDays(LineFeature):
    name = "calendar"
    fields = ("line.calendar",)

    def used(self, problem: Problem) -> bool:
        return False

    def faults(self, raw: Mapping[str, Any], periods: int | None) -> Iterator[Error]:
        bucket = raw.get("bucket")
        for option_at, option in records(raw, "piping_options"):
            for at, line in records(option, "lines", option_at):
                yield from working_time.needs_start(raw, line, at)
                if "calendar" in line and isinstance(bucket, str) and bucket in ("week", "month"):
                    message = f"Needs periods that are days, but `bucket` is {bucket}. Use `down`."
                    yield error((*at, "calendar"), message)

    def fill(self, problem: Problem, loaded: Mapping[str, Any]) -> None:
        for option, number, line in lines_of(problem, loaded):
            if (given := line.get("calendar")) and (dates := problem.calendar):
                is_open = working_time.by_period(given, dates, problem.periods)
                problem.down[option, :, number] |= is_open == 0
