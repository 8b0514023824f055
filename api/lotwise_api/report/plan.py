"""What the view needs from each model's plan."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from lotwise_api.report import sequence
from lotwise_api.report.load import Load
from lotwise_api.report.stock import Flow
from lotwise_api.report.table import Table, colour
from lotwise_api.report.timeline import Timeline
from lotwise_api.report.words import money
from lotwise_api.sequences import sequences
from lotwise_solvers.statement import series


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

    @cached_property
    def colours(self) -> dict[str, str]:
        entries = self.problem[f"{self.noun}s"]
        return {entry["id"]: colour(place) for place, entry in enumerate(entries)}

    @cached_property
    def sequences(self) -> dict[str, list[dict[str, Any]]]:
        return sequences(self.result, self.problem)

    def sequence_tables(self) -> list[Table]:
        return sequence.tables(self.sequences, self.timeline, self.noun, self.colours)

    def changeover_facts(self) -> list[Fact]:
        if not self.sequences:
            return []
        count = sum(len(sequence.changes(work)) for work in self.sequences.values())
        cost = money(self.result["costs"].get("changeover", 0))
        return [Fact("Changeovers to make", f"{count:,}", f"They cost {cost}")]

    def changing(self, *lines: str) -> float | None:
        """The time that these lines spend on changeovers, if they keep an order."""
        works = [self.sequences[line] for line in lines if line in self.sequences]
        return sum(x.get("changeover_time", 0) for work in works for x in work) if works else None

    def warehouse_loads(self) -> list[Load]:
        if "capacity" not in self.problem.get("warehouse", ()):
            return []
        room = series(self.problem["warehouse"]["capacity"], self.timeline.periods)
        used = series(self.result["space"], self.timeline.periods)
        return [Load(name="Warehouse space", used=used, capacity=room)]

    def by_period(self, figure: str, name: str) -> np.ndarray | None:
        """An item's row in a table of the result, such as `waste`, unless it is all 0."""
        row = np.asarray(self.result.get(figure, {}).get(name, ()), dtype=float)
        return row if row.any() else None

    def flows(self) -> list[Flow]:
        return []

    def loads(self) -> list[Load]:
        raise NotImplementedError
