"""A sheet for each line and period, for the floor."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from lotwise_api.pages.board.plant import NO_LINE, Json, Plant, line_name
from lotwise_api.pages.board.window import changeover, load_text, near, whole
from lotwise_api.report.table import MOST_ROWS
from lotwise_api.report.words import count_of, quantity

_MOST_PERIODS = 400


class Task(NamedTuple):
    name: str
    note: str
    quantity: str
    changeover: str
    start: str
    end: str


class Sheet(NamedTuple):
    line: str
    when: str
    summary: str
    tasks: list[Task]
    # Whether its tasks have times within the period.
    timed: bool


class WorkLists:
    """Whole periods, until the page is full. ``rest`` is then the first that is left out."""

    def __init__(self, plant: Plant, args: Mapping[str, str]) -> None:
        self.plant, last = plant, plant.timeline.periods
        self.first = whole(args, "from", 1, last) if "from" in args else plant.first_busy
        self.last = whole(args, "to", self.first, last)
        self.choices = near(self.first, last)
        self.line = whole(args, "line", 0, len(plant.lines))
        lines = [plant.lines[self.line - 1]] if self.line else plant.lines
        self.sheets: list[Sheet] = []
        self.rest: int | None = None
        rows = 0
        for period in range(self.first, self.last + 1):
            if rows >= MOST_ROWS or period - self.first == _MOST_PERIODS:
                self.rest = period
                break
            for line in lines:
                if work := plant.work(line, period):
                    self.sheets.append(self._sheet(line, period, work))
                    rows += len(work)

    def _sheet(self, line: str, period: int, work: Sequence[Json]) -> Sheet:
        plant, timeline = self.plant, self.plant.timeline
        timed = plant.noun == "item" and "end" in work[0]
        parts = [count_of(len(work), plant.lot)]
        if changes := sum("changeover" in entry for entry in work):
            parts.append(count_of(changes, "changeover"))
        if plant.noun == "item" and line != NO_LINE:
            parts.append(f"load {load_text(plant, line, period)}")
        when = timeline.name(period).removeprefix("the ")
        if timeline.calendar and timeline.unit == "day":
            when = f"{timeline.over(period)} {when}"
        tasks = [self._task(entry, timed) for entry in work]
        return Sheet(line_name(line), when[0].upper() + when[1:], " · ".join(parts), tasks, timed)

    def _task(self, entry: Json, timed: bool) -> Task:
        plant, name = self.plant, entry[self.plant.noun]
        notes = {
            f"route {entry.get('route')}": "route" in entry and len(plant.ways[name]) > 1,
            "sets up only": not entry["quantity"],
            "pinned": plant.key_of(entry) in plant.pins,
        }
        note = ", ".join(text for text, holds in notes.items() if holds)
        times = (quantity(entry[edge]) if timed else "" for edge in ("start", "end"))
        return Task(name, note, quantity(entry["quantity"]), changeover(plant, entry), *times)
