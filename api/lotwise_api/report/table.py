"""Tables of text, cut to a size that a browser lays out at once."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import NamedTuple

from lotwise_api.report.timeline import Timeline

MOST_CELLS = 40_000
MOST_ROWS = 2_000
MOST_PERIODS = 400
# As many as result.css defines.
COLOURS = 36


class Cell(NamedTuple):
    text: str = ""
    style: str = ""
    small: str = ""


@dataclass(frozen=True)
class Table:
    """The first cell of a row is its heading. ``note`` says what was left out."""

    head: Sequence[Cell]
    rows: Sequence[Sequence[Cell]]
    caption: str = ""
    note: str = ""
    style: str = ""


def colour(position: int) -> str:
    """The class of the product at this place in the problem."""
    return f"c{position % COLOURS}"


def period_heads(timeline: Timeline, periods: Iterable[int]) -> list[Cell]:
    return [
        Cell(timeline.short(t), "frozen" if t <= timeline.frozen else "", timeline.over(t))
        for t in periods
    ]


def periods_that_fit(periods: int, rows: int) -> int:
    """A planner would rather see the first periods of every product than all of a few."""
    return min(periods, MOST_PERIODS, MOST_CELLS // min(max(rows, 1), MOST_ROWS) - 2)


def ending(table: Table, last: str) -> Table:
    """The table, with a note that it stops short of the horizon."""
    note = f"{table.note} The table ends with {last}. The downloads go on to the end."
    return replace(table, note=note.strip())


def bounded(
    head: Sequence[Cell], rows: Iterable[Sequence[Cell]], count: int, style: str = ""
) -> Table:
    """A table of ``count`` rows, of which only those that fit are built."""
    shown = list(islice(rows, min(MOST_CELLS // len(head), MOST_ROWS)))
    note = f"These are the first {len(shown):,} of {count:,} rows. The downloads have them all."
    return Table(head, shown, note=note if len(shown) < count else "", style=style)
