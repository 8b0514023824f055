"""What the view needs from each model's plan."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from lotwise_api.report.load import Load
from lotwise_api.report.stock import Flow
from lotwise_api.report.table import Table
from lotwise_api.report.timeline import Timeline


class Fact(NamedTuple):
    """A headline figure."""

    name: str
    value: str
    note: str = ""


class PlanView:
    noun = "product"
    title: str
    hint: str
    load_hint: str

    def __init__(
        self, problem: Mapping[str, Any], result: Mapping[str, Any], timeline: Timeline
    ) -> None:
        self.problem, self.result, self.timeline = problem, result, timeline

    def scope(self) -> list[str]:
        """The size of the problem, such as "30 products". Needs no plan, unlike the rest."""
        raise NotImplementedError

    def facts(self) -> list[Fact]:
        raise NotImplementedError

    def tables(self, other: Mapping[str, Any] | None = None) -> list[Table]:
        """The plan. With ``other``, it is laid out to stand beside that plan, and the cells
        that differ are marked."""
        raise NotImplementedError

    def legend(self) -> list[str]:
        """The products that the tables name in their cells, having no row for each."""
        return []

    def flows(self) -> list[Flow]:
        return []

    def loads(self) -> list[Load]:
        raise NotImplementedError
