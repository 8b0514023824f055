"""Each line's work in order, with its changeovers."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from lotwise_api.report.table import MOST_ROWS, Cell, Table
from lotwise_api.report.timeline import Timeline
from lotwise_api.report.words import count_of, money, percent, quantity

Work = Sequence[Mapping[str, Any]]


def changes(work: Work) -> Work:
    return [entry for entry in work if "changeover_from" in entry]


def tables(
    sequences: Mapping[str, Work], timeline: Timeline, noun: str, colours: Mapping[str, str]
) -> list[Table]:
    """A resource has a clock within the period. A line has one run, and loses a share of it."""
    clocked, most = noun == "item", max(2 * MOST_ROWS // max(len(sequences), 1), 10)
    head = [
        *(Cell(timeline.unit.capitalize()), Cell(noun.capitalize(), "text"), Cell("Quantity")),
        *(Cell("Changeover from", "text"), Cell("Its time"), Cell("Its cost")),
        *(map(Cell, ("Start", "End")) if clocked else ()),
    ]

    def row(entry: Mapping[str, Any]) -> list[Cell]:
        change = [Cell()] * 3
        if "changeover_from" in entry:
            time = (quantity if clocked else percent)(entry["changeover_time"])
            cost = money(entry["changeover_cost"])
            change = [Cell(entry["changeover_from"], "text"), Cell(time), Cell(cost)]
        return [
            Cell(timeline.short(entry["period"])),
            Cell(entry[noun], f"text {colours[entry[noun]]}"),
            Cell(quantity(entry["quantity"]), small="" if entry["quantity"] else "sets up only"),
            *change,
            *(Cell(quantity(entry[edge])) for edge in ("start", "end") if clocked),
        ]

    found = []
    for line, work in sequences.items():
        made = count_of(len(work), "lot" if clocked else "run")
        caption = f"{line}: {made}, {count_of(len(changes(work)), 'changeover')}"
        table = Table(head, list(map(row, work[:most])), caption, style="sequence")
        note = f"These are the first {most:,}. The downloads have them all."
        found.append(replace(table, note=note) if work[most:] else table)
    return found
