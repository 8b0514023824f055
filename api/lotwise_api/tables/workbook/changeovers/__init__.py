"""Changeovers as planners keep them: rows and from-to matrices, on any number of sheets."""

import re
from collections.abc import Collection

from lotwise_api.tables.options import ReadOptions
from lotwise_api.tables.sheet import Sheet
from lotwise_api.tables.workbook.changeovers.captions import words_of
from lotwise_api.tables.workbook.changeovers.matrices import MatrixSheet, Plant
from lotwise_api.tables.workbook.changeovers.rules import Rules
from lotwise_api.tables.workbook.entries import EntrySheet
from lotwise_api.tables.workbook.records import Records

SHEET = "Changeovers"

# With such a name, a sheet of figures must be read. Of the second kind, only a known table is.
_SURE = re.compile(r"change ?overs?( times?\b| costs?\b| matrix\b|$)")
_LIKELY = re.compile(r"change ?over|set ?up (times?|costs?|matrix)|cleaning|from to|rüst")


def _name(sheet: Sheet) -> str:
    return " ".join(words_of(sheet.name))


class ChangeoverSheets:
    """Read after all others, since a matrix is known by the names along its edges."""

    def __init__(self, records: Records, sheets: list[Sheet], options: ReadOptions) -> None:
        self._records, self._options = records, options
        self._sheets = [
            sheet
            for sheet in (sheets if SHEET in records.shapes else ())
            if sheet.rows and _LIKELY.search(_name(sheet))
            if not sheet.hidden or _name(sheet) == SHEET.lower()
        ]
        self.used: dict[str, Sheet] = {}

    def _as_rows(self, sheet: Sheet, plant: Plant) -> EntrySheet | None:
        """Rows have a heading for a figure, but a matrix may have that word in its corner."""
        entries = EntrySheet(self._records, self._records.shapes[SHEET], sheet, self._options)
        headed: Collection[str] = entries.rows.columns.keys()
        if not headed or any(map(plant.knows, entries.table.headings[1:])):
            return entries if len(headed) == 5 else None
        if {"time", "cost"} & {*headed} and {"from", "to"} & {*headed}:
            return entries
        own = _name(sheet) == SHEET.lower()
        return entries if own and not MatrixSheet(sheet, plant, self._options).headers else None

    def read(self) -> list[str]:
        if not self._sheets:
            return []
        plant, notes, matrices = Plant(self._records.root.values), [], []
        for sheet in self._sheets:
            if entries := self._as_rows(sheet, plant):
                notes += entries.read()
            elif (found := MatrixSheet(sheet, plant, self._options)).headers:
                matrices.append(found)
            elif _SURE.match(_name(sheet)) and found.has_numbers:
                found.refuse_shapeless()
            else:
                continue
            self.used[sheet.name] = sheet
        if matrices:
            rules = Rules(self._records, plant.groups)
            for found in matrices:
                notes += found.read(rules)
            rules.store()
        return notes
