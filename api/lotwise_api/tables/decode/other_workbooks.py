"""Workbooks in .xls, .xlsb and .ods, read by calamine in a process of its own.

calamine takes memory for all that a file claims to hold, and ends its process when there is none.
"""

import datetime
import io
import json
import subprocess
import sys
from contextlib import suppress
from typing import Any

from lotwise_api.tables.faults import FILE, refuse
from lotwise_api.tables.sheet import MOST_CELLS, Sheet

_MOST_MEMORY = 1_000_000_000
_MOST_SECONDS = 30
_HIDDEN_ERRORS = (
    "In this format a cell that shows an error, such as #REF!, reads as empty. "
    "Save the workbook as .xlsx to have such cells reported."
)


def read_other(data: bytes) -> list[Sheet]:
    command = [sys.executable, "-P", "-m", __name__]
    try:
        child = subprocess.run(
            command, input=data, capture_output=True, timeout=_MOST_SECONDS, check=True
        )
    except subprocess.SubprocessError:
        message = "The workbook is damaged, too large, or has a password. Save it again as .xlsx."
        refuse(FILE, message)
    sheets = []
    for name, hidden, rows in json.loads(child.stdout, parse_int=float):
        sheet = Sheet(name=name, hidden=hidden, notes=[_HIDDEN_ERRORS])
        for number, row in enumerate(rows, 1):
            sheet.add(number, row)
        sheets.append(sheet.squared())
    return sheets


def _plain(value: Any) -> Any:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, datetime.date):
        return value.isoformat()
    return value if isinstance(value, int | float) else str(value).strip()


def _convert() -> None:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (_MOST_MEMORY, _MOST_MEMORY))
    book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    sheets, room = [], MOST_CELLS
    for about in book.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet:
            sheet = book.get_sheet_by_name(about.name)
            last_row, last_column = sheet.end or (0, 0)
            if (room := room - (last_row + 1) * (last_column + 1)) < 0:
                sys.exit("too many cells")
            rows = [list(map(_plain, row)) for row in sheet.to_python(skip_empty_area=False)]
            sheets.append((about.name, about.visible != SheetVisibleEnum.Visible, rows))
    sys.stdout.write(json.dumps(sheets))


if __name__ == "__main__":
    _convert()
