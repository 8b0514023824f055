"""A preview's table as the upload form shows it."""

import re
from collections.abc import Iterator, Mapping
from itertools import groupby
from typing import Any, NamedTuple

from lotwise_api.report.words import field_name
from lotwise_api.tables import ReadOptions

# What a planner can say of a column. static/preview.js knows the control behind each.
ROLES = {
    "item": "Item",
    "date": "Date",
    "quantity": "Quantity",
    "period": "A period's demand",
    "demand": "An item's demand",
    "subtract": "Already delivered",
    "ignored": "Ignored",
}
FIELDS = {
    name: field_name(name)
    for name in (
        *("initial_inventory", "setup_cost", "holding_cost", "backlog_cost"),
        *("safety_stock", "min_lot", "lead_time"),
    )
}
_FOUND = {"measure": "What the row counts", "unit": "Unit of measure"}
# How the notes begin that only say in words what the page shows anyway.
_ROUTINE = re.compile(r"Read |[\d,]+ rows? read|Columns (read|ignored)|Total quantity")
_CORRECTIONS = (
    *("item_column", "date_column", "quantity_column", "ignore", "subtract", "rename"),
    *("layout", "sheet", "header_row"),
)
_FIRST_OF_A_RUN, _MOST_COLUMNS = 5, 150


class Column(NamedTuple):
    place: int
    letter: str
    heading: str
    role: str
    # How many columns before this one are not shown.
    hidden: int

    @property
    def choices(self) -> dict[str, str]:
        """Its own role is among them, even if only the reader can give that."""
        if self.role in ROLES or self.role in FIELDS:
            return ROLES
        own = _FOUND.get(self.role) or field_name(self.role) or "Choose…"
        return {self.role: own} | ROLES


def _worth_showing(columns: list[dict[str, Any]]) -> Iterator[int]:
    for role, group in groupby(range(len(columns)), lambda at: columns[at]["role"]):
        run = list(group)
        is_long = role in ("period", "demand") and len(run) > _FIRST_OF_A_RUN + 3
        yield from [*run[:_FIRST_OF_A_RUN], run[-1]] if is_long else run


def columns(table: Mapping[str, Any]) -> list[Column]:
    """A long run of periods, or of items, is shown by its ends."""
    every, shown, last = table["columns"], [], -1
    places = list(_worth_showing(every))
    for at in dict.fromkeys([*places[:_MOST_COLUMNS], places[-1]]):
        own = every[at]
        shown.append(Column(at, own["letter"], own["heading"], own["role"] or "", at - last - 1))
        last = at
    return shown


def lacks_headings(table: Mapping[str, Any]) -> bool:
    """Whether a number or a date heads a column where a word would be expected."""
    doubtful = ("date", "quantity") if table["layout"] else ("date", "quantity", None)
    return any(c["role"] in doubtful and c["heading"][:1].isdigit() for c in table["columns"])


def is_corrected(chosen: ReadOptions) -> bool:
    return any(getattr(chosen, name) for name in _CORRECTIONS)


def remarkable(notes: list[str]) -> list[str]:
    return [note for note in notes if not _ROUTINE.match(note)]
