"""Writes formatted workbooks. Text goes in as text, and so is never a formula or a link."""

import datetime
import io
from collections.abc import Iterable, Sequence
from typing import Any

import xlsxwriter
from xlsxwriter.worksheet import Worksheet

from lotwise_api.tables.cells.text import FORMULA_START
from lotwise_api.tables.faults import FILE, refuse

Style = dict[str, Any]

# Excel has 16,384 columns, of which a few name the row.
MOST_COLUMNS, MOST_ROWS, LONGEST_TEXT = 16_000, 1_048_576, 32_767
# Excel's day numbers are wrong before this day, and it has none before 1900.
FIRST_DATE = datetime.date(1900, 3, 1)

TEXT: Style = {"num_format": "@"}
MONEY: Style = {"num_format": "#,##0.00"}
BOLD: Style = {"bold": True}
_HEADING: Style = {
    "bold": True,
    "font_color": "#FFFFFF",
    "bg_color": "#24476B",
    "valign": "vcenter",
}


class _Exact(float):
    """xlsxwriter formats a number to 16 digits, and some need 17 to come back the same."""

    def __format__(self, spec: str) -> str:
        return repr(float(self)).upper()


def _width(value: Any) -> int:
    if isinstance(value, str):
        return len(value)
    return 10 if isinstance(value, datetime.date) else len(f"{value or 0:,.0f}") + 3


class Book:
    def __init__(self) -> None:
        self._file = io.BytesIO()
        self.workbook = xlsxwriter.Workbook(self._file, {"in_memory": True})
        # A fixed date makes the same content the same bytes.
        self.workbook.set_properties({"created": datetime.datetime(2000, 1, 1)})
        self._formats: dict[tuple[Any, ...], Any] = {}

    def format(self, style: Style) -> Any:
        name = tuple(style.items())
        if name not in self._formats:
            self._formats[name] = self.workbook.add_format(style)
        return self._formats[name]

    def write(self, sheet: Worksheet, row: int, column: int, value: Any, style: Style) -> None:
        if isinstance(value, datetime.date) and value < FIRST_DATE:
            value = value.isoformat()
        if isinstance(value, str):
            # The prefix keeps the cell text when someone edits it.
            style = style | {"quote_prefix": True} if FORMULA_START.match(value) else style
            # Some versions of xlsxwriter copy text between these tags into the file as markup.
            text = value + "\u200b" if value.startswith("<r>") and value.endswith("</r>") else value
            sheet.write_string(row, column, text, self.format(style))
        elif isinstance(value, datetime.date):
            sheet.write_datetime(
                row, column, value, self.format({"num_format": "yyyy-mm-dd"} | style)
            )
        elif isinstance(value, bool):
            sheet.write_boolean(row, column, value, self.format(style))
        elif value is not None:
            number = value if isinstance(value, int) else _Exact(value)
            sheet.write_number(row, column, number, self.format(style) if style else None)

    def table(
        self,
        name: str,
        headings: Sequence[Any],
        rows: Iterable[Sequence[Any]],
        *,
        keys: int = 1,
        styles: Sequence[Style] = (),
    ) -> Worksheet:
        """A sheet whose headings, and first ``keys`` columns, stay in view.

        ``styles`` has one for each column, and the last serves for the rest.
        """
        sheet = self.workbook.add_worksheet(name)
        styles = [*styles, *[styles[-1] if styles else {}] * (len(headings) - len(styles))]
        widths, texts = [_width(heading) + 2 for heading in headings], set(range(keys))
        for number, row in enumerate(rows, 1):
            if number == MOST_ROWS:
                refuse(FILE, f"Sheet {name} needs more rows than Excel has. Use CSV or JSON.")
            for column, value in enumerate(row):
                self.write(sheet, number, column, value, styles[column])
                if number <= 200 and value is not None:
                    widths[column] = max(widths[column], _width(value))
                    texts |= {column} if isinstance(value, str) and number == 1 else set()
        for column, heading in enumerate(headings):
            side = {"align": "left" if column in texts or styles[column] is TEXT else "right"}
            self.write(sheet, 0, column, heading, _HEADING | side)
            typed = self.format(TEXT) if styles[column] is TEXT else None
            sheet.set_column(column, column, min(max(widths[column] + 1, 8), 45), typed)
        sheet.set_row(0, 20)
        sheet.freeze_panes(1, keys)
        sheet.repeat_rows(0)
        sheet.set_landscape()
        return sheet

    def close(self) -> bytes:
        self.workbook.close()
        return self._file.getvalue()
