"""Cells for the ids and numbers that reading would otherwise tidy, and so change."""

import json
from contextlib import suppress
from typing import Any

from lotwise_api.tables.book import LONGEST_TEXT
from lotwise_api.tables.cells.amounts import Amounts, denoised
from lotwise_api.tables.cells.headings import TOTAL, key
from lotwise_api.tables.cells.text import id_of
from lotwise_api.tables.faults import FILE, Unreadable, refuse
from lotwise_api.tables.sheet import Cell, Clock
from lotwise_api.tables.workbook.shapes import NONE


def id_cell(name: str, *, nullable: bool = False) -> str:
    """An id that is not safe as it stands is written as JSON writes text, in quotes."""
    with suppress(Unreadable):
        odd = name.startswith(('"', "<r>")) or "_x" in name or TOTAL.fullmatch(key(name))
        null = nullable and name.lower() == NONE
        safe = not (odd or null) and name.isprintable()
        if safe and id_of(name) == name and len(name) <= LONGEST_TEXT:
            return name
    text = json.dumps(name).replace("_x", "\\u005fx")
    if len(text) > LONGEST_TEXT:
        refuse(FILE, f"The id {name[:30]!r}… is too long for a cell in Excel. Shorten it.")
    return text


def read_id(cell: Cell) -> str:
    if isinstance(cell, str) and cell.startswith('"'):
        with suppress(ValueError):
            return json.loads(cell)
    return id_of(cell)


def refuse_clock(cell: Cell) -> None:
    if isinstance(cell, Clock) and cell:
        raise Unreadable(
            f"Is a time, which counts in days. Give a plain number, such as {cell * 24:g}."
        )


def number_cell(number: Any) -> Any:
    """A number that looks like float noise is written as text, which is read digit for digit."""
    if isinstance(number, int):
        return number
    number = float(number)
    return number if denoised(number) == number else repr(number)


class ExactAmounts(Amounts):
    def __missing__(self, cell: Cell) -> float | None:
        if isinstance(cell, str):
            with suppress(ValueError, OverflowError):
                if number_cell(float(cell)) == cell != "nan" and "inf" not in cell:
                    return float(cell)
        return super().__missing__(cell)
