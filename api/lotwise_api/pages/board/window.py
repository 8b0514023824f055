"""The part of a plan that is on the screen, ready for static/board.js.

Its size is bounded whatever the plan's: a full cell shows its first lots and counts the rest.
"""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from lotwise_api.pages.board.plant import NO_LINE, Json, LinePlant, Plant, Way, line_name
from lotwise_api.report.table import period_heads
from lotwise_api.report.words import count_of, percent, quantity
from lotwise_solvers.statement import Key

SPANS = (7, 14)
MOST_LINES = 12
# The lots on one screen, and the range of what that may leave a cell.
_LOTS, _FEWEST_IN_A_CELL, _MOST_IN_A_CELL = 420, 8, 40
# Among many lines, a few lots say as much of a full cell as eight would, and leave more in sight.
_SAMPLE = 3
_LONGEST_LIST = 400


def whole(args: Mapping[str, str], name: str, least: int, most: int) -> int:
    """An address may be another plan's, with fewer periods, so a number is brought into range."""
    text = args.get(name, "")
    return min(max(int(text), least), most) if text.isdecimal() and len(text) < 10 else least


def near(period: int, periods: int) -> range:
    """The periods that a list offers."""
    first = max(min(period - _LONGEST_LIST // 2, periods - _LONGEST_LIST + 1), 1)
    return range(first, min(first + _LONGEST_LIST, periods + 1))


def way_name(way: Way, ways: Sequence[Way]) -> str:
    lines = " and ".join(map(line_name, way.lines))
    return lines if sum(w.lines == way.lines for w in ways) == 1 else f"{lines}, route {way.id}"


def ways_of(plant: Plant, name: str) -> list[Json]:
    ways = plant.ways[name]
    return [{"id": way.id, "name": way_name(way, ways), "lines": way.lines} for way in ways]


def changeover(plant: Plant, entry: Json) -> str:
    if not (change := entry.get("changeover")):
        return ""
    return f"from {change['from']}" + (f", takes {plant.time(t)}" if (t := change["time"]) else "")


def load_text(plant: Plant, line: str, period: int) -> str:
    used, capacity = plant.load(line, period)
    if isinstance(plant, LinePlant):
        return "Runs" if used else "Idle" if capacity else "Down"
    if line == NO_LINE:
        return count_of(len(plant.work(line, period)), plant.lot)
    if capacity is None:
        return f"{quantity(used)}, no limit"
    if not capacity:
        return "Closed"
    return f"{percent(used / capacity, 0)} of {quantity(capacity)}"


class Window:
    def __init__(self, plant: Plant, args: Mapping[str, str], moved: Collection[Key]) -> None:
        self.plant, self._moved, last = plant, moved, plant.timeline.periods
        self.span = SPANS[args.get("span") == str(SPANS[1])]
        self.first = whole(args, "from", 1, last)
        self.periods = range(self.first, min(self.first + self.span, last + 1))
        self.choices = near(self.first, last)
        self.find = args.get("find", "").strip()
        self._wanted = self.find.casefold()
        # A line is known by its place, from 1, since one of them has no name.
        self.line = whole(args, "line", 0, len(plant.lines))
        self.top = self.line or whole(args, "top", 1, len(plant.lines) or 1)
        self.rows = range(self.top, min(self.top + (1 if self.line else MOST_LINES), self._stop))
        self.skip = whole(args, "skip", 0, plant.size)
        share = _LOTS // max(len(self.rows) * len(self.periods), 1)
        self._room = min(max(share, _FEWEST_IN_A_CELL), _MOST_IN_A_CELL)

    @property
    def _stop(self) -> int:
        return len(self.plant.lines) + 1

    def data(self) -> dict[str, Any]:
        plant = self.plant
        rows = [self._row(row) for row in self.rows]
        shown = {lot["name"] for row in rows for cell in row["cells"] for lot in cell["lots"]}
        heads = zip(self.periods, period_heads(plant.timeline, self.periods), strict=True)
        return {
            "periods": [
                {"number": t, "text": head.text, "over": head.small, "frozen": bool(head.style)}
                | {"name": plant.timeline.choice(t)}
                for t, head in heads
            ],
            "rows": rows,
            "ways": [[name, ways_of(plant, name)] for name in shown if name],
        }

    def _row(self, row: int) -> Json:
        line = self.plant.lines[row - 1]
        cells = [self._cell(line, period) for period in self.periods]
        return {"number": row, "line": line, "name": line_name(line), "cells": cells}

    def _cell(self, line: str, period: int) -> Json:
        plant = self.plant
        work, (used, capacity) = plant.work(line, period), plant.load(line, period)
        entries = [*work, *plant.bans(line, period)]
        room = self._room
        if self._wanted:
            entries = [x for x in entries if self._wanted in (x[plant.noun] or "").casefold()]
        elif len(entries) > room and not self.line:
            room = _SAMPLE if room == _FEWEST_IN_A_CELL else room
            # The planner's own decisions must not be among the lots that are only counted.
            marked = sorted(range(len(entries)), key=lambda n: self._rank(entries[n]))
            kept = set(marked[:room])
            entries = [entries[n] for n in sorted(marked, key=lambda n: (n not in kept, n))]
        stop = self.skip + room
        return {
            "load": load_text(plant, line, period),
            "closed": capacity == 0,
            "bar": None if line == NO_LINE else self._bar(work, used, capacity or used),
            "lots": list(map(self._lot, entries[self.skip : stop])),
            "more": max(len(entries) - stop, 0),
            "skip": stop if self.line else 0,
        }

    def _rank(self, entry: Json) -> tuple[bool, bool]:
        key = self.plant.key_of(entry)
        return key not in self.plant.pins, key not in self._moved

    def _bar(self, work: Sequence[Json], used: float, length: float) -> list[tuple[str, float]]:
        """The period's time from left to right, as classes and percentages."""
        if len(work) > _MOST_IN_A_CELL / 2 or not all("end" in entry for entry in work):
            setups = sum(entry.get("setup_time", 0) for entry in work)
            parts = [("setup", setups), ("work", used - setups)]
        else:
            parts = []
            for x in work:
                making = x["end"] - x["start"] - x["setup_time"]
                parts += (
                    ("setup", x["setup_time"]),
                    (self.plant.colours[x[self.plant.noun]], making),
                )
        return [(style, round(100 * time / length, 2)) for style, time in parts if time > 1e-9]

    def _lot(self, entry: Json) -> Json:
        plant, name, size = self.plant, entry[self.plant.noun], entry.get("quantity", 0)
        key = plant.key_of(entry)
        return {
            "name": name,
            "way": entry[plant.way],
            "quantity": size,
            "size": quantity(size),
            "colour": plant.colours.get(name),
            "changeover": changeover(plant, entry),
            "changing": plant.time(t) if (t := entry.get("changeover", {}).get("time")) else "",
            "pinned": key in plant.pins,
            "ban": entry is plant.pins.get(key),
            "moved": key in self._moved,
        }
