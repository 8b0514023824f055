"""Another piping option in each period. Without it, `Choices.pipings` has a part an option."""

from lotwise_solvers.line_schedule.features.base import LineFeature
from lotwise_solvers.line_schedule.problem import Problem


class DailyPiping(LineFeature):
    name = "daily_piping"
    fields = ("piping",)

    def used(self, problem: Problem) -> bool:
        return problem.daily_piping
