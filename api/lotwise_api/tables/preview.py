"""A file's first rows, and what the reader made of each column, however far it came."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from lotwise_api.tables.build.account import total_demand
from lotwise_api.tables.cells.text import text_of
from lotwise_api.tables.decode.sheets import candidates
from lotwise_api.tables.find.header import ROLES, find_header
from lotwise_api.tables.find.table import Table, fullest_table
from lotwise_api.tables.options import ReadOptions
from lotwise_api.tables.sheet import Sheet, letters
from lotwise_api.tables.trail import Trail
from lotwise_solvers.errors import Error, InvalidProblem
from lotwise_solvers.statement import statement_of

Json = dict[str, Any]

_FIRST_ROWS, _ROWS_AT_FAULT, _NUMBERS_NAMED, _LONGEST_CELL = 8, 5, 20, 100
# By the account's words for them. Any other role is the name of a field.
_ROLES = {
    "the item": "item",
    "the date": "date",
    "the quantity": "quantity",
    "periods": "period",
    "past due": "past_due",
    "items": "demand",
    "the only item": "demand",
    "what is taken off": "subtract",
    "the field": "measure",
    "the status": "status",
    "the unit": "unit",
}
# As `Sheet.place` writes them.
_CELL = re.compile(
    r"(?:Sheet (?P<sheet>.*), )?(?:[Cc]ell [A-Z]+|[Rr]ow )(?P<row>\d+)( \(row \d+\))?"
)


def account(problem: Json) -> Json:
    """The size of a valid problem."""
    stated = statement_of(problem)
    return {
        "model": problem["model"],
        "items": len(problem.get("items") or problem["products"]),
        "periods": stated.periods,
        "start": problem.get("start"),
        "bucket": stated.bucket if stated.periods else None,
        "total": total_demand(problem),
    }


class Preview(Trail):
    """Reading empties, splits and rewrites cells, so this keeps them as the file has them."""

    def __init__(self, options: ReadOptions) -> None:
        super().__init__()
        self._options, self._original = options, dict[str, Sheet]()

    def opened(self, sheets: list[Sheet]) -> None:
        super().opened(sheets)
        self._original = {
            sheet.name: replace(sheet, rows=list(map(list, sheet.rows)), numbers=[*sheet.numbers])
            for sheet in sheets
        }

    def _likeliest(self) -> Table:
        """What to show of a file in which no one table was found."""
        try:
            tried = [sheet for sheet in candidates(self.sheets, self._options) if sheet.rows]
        except InvalidProblem:
            tried = []
        tried, plain = tried or candidates(self.sheets, ReadOptions()), ReadOptions()
        found = (header.table for sheet in tried if (header := find_header(sheet, plain)))
        largest = max(tried, key=lambda sheet: sheet.width * len(sheet.rows))
        return next(found, None) or fullest_table(largest, plain)

    def _roles(self, table: Table) -> dict[int, str]:
        """Those that are settled. A column that was split keeps the role that it had first."""
        read: Iterable[tuple[str, Iterable[int | None]]]
        if self.cut:
            read = ((_ROLES.get(what, what), own) for what, own in self.cut.read.items())
        elif self.layout:
            read = ((role, [getattr(self.layout, role)]) for role in ("item", "date", "quantity"))
        else:
            named = ((option, getattr(self._options, option)) for option in ROLES)
            read = ((o.removesuffix("_column"), table.called(name)) for o, name in named if name)
        roles: dict[int, str] = {}
        for column, role in sorted((c, role) for role, own in read for c in own if c is not None):
            roles.setdefault(table.sheet.origins.get(column, column), role)
        if self.layout and self.layout.kind == "dates" and self.layout.quantity is not None:
            roles[self.layout.quantity] = "quantity"
        return roles

    def _columns(self, table: Table, original: Sheet) -> Iterator[Json]:
        roles, numbers = self._roles(table), table.sheet.numbers
        at = [numbers[row] for row in (table.upper, table.header) if row is not None]
        heads = [original.rows[original.numbers.index(number)] for number in at if number]
        rows = table.sheet.rows[table.header :][:100]
        for column in range(original.width):
            is_idle = self.cut or all(row[column] == "" for row in rows)
            yield {
                "letter": letters(column),
                "heading": " ".join(text_of(row[column]) for row in heads).strip()[:_LONGEST_CELL],
                "role": roles.get(column, "ignored" if is_idle else None),
            }

    def table_json(self, errors: list[Error]) -> Json | None:
        """The first rows, the first of each kind that was left out, and those at fault."""
        if self.is_whole or not self.sheets:
            return None
        table = self.layout.table if self.layout else self.table or self._likeliest()
        sheet, original = table.sheet, self._original[table.sheet.name]
        gone = table.left_out | {f"as {kind}": rows for kind, rows in table.skipped.items()}
        gone = {reason: sorted(rows) for reason, rows in gone.items() if rows}
        reasons = {sheet.numbers[row]: reason for reason, rows in gone.items() for row in rows}
        places = filter(None, (_CELL.fullmatch(error.get("place", "")) for error in errors))
        faulty = [int(at["row"]) for at in places if (at["sheet"] or "") == sheet.name]
        wanted = {*sheet.numbers[table.header + 1 :][:_FIRST_ROWS], *faulty[:_ROWS_AT_FAULT]}
        wanted |= {sheet.numbers[rows[0]] for rows in gone.values()}
        return {
            "sheets": [each.name for each in self.sheets if each.name and each.rows],
            "sheet": sheet.name or None,
            "header_row": (header := sheet.numbers[table.header]),
            "layout": self.layout and self.layout.kind,
            "columns": list(self._columns(table, original)),
            "rows": [
                {
                    "number": number,
                    "cells": [text_of(cell)[:_LONGEST_CELL] for cell in cells],
                    "left_out": reasons.get(number),
                    "at_fault": number in faulty,
                }
                for number, cells in zip(original.numbers, original.rows, strict=True)
                if number in wanted and number > header
            ],
            "rows_read": self.cut and len(self.cut.rows),
            "left_out": [
                {
                    "reason": reason,
                    "count": len(rows),
                    "rows": [sheet.numbers[row] for row in rows[:_NUMBERS_NAMED]],
                }
                for reason, rows in gone.items()
            ],
        }
