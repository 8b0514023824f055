"""CSV and its kin: text with commas, semicolons, tabs or bars between the cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from lotwise_api.tables.decode.text import decode_leniently
from lotwise_api.tables.faults import FILE, refuse
from lotwise_api.tables.sheet import MOST_CELLS, Sheet

# On a tie the first wins: commas turn up inside cells far more often than the others.
_DELIMITERS = "\t;|,"
_DECLARED = re.compile(r'"?sep=([^"\r\n])"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_RULE = re.compile(r"[-=_+|:;,\s]*[-=_]{3}[-=_+|:;,\s]*")
_MARKUP = re.compile(r"\s*(<(\?xml|!doctype|html|table|head|meta|body|style|div)|mime-version)")
_OTHER_FILES = {
    b"%PDF": "a PDF",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"\x1f\x8b": "a compressed archive",
    b"PAR1\x15": "a Parquet file",
}
_SAVE_AS = "Save the table as CSV or .xlsx."


def _reader(text: str, delimiter: str, *, strict: bool = False) -> Iterator[list[str]]:
    lines = io.StringIO(text, newline="")
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _regularity(sample: str, delimiter: str) -> float:
    """How many rows the delimiter splits, with those of the commonest width counted in full."""
    widths = Counter[int]()
    with suppress(csv.Error):
        widths.update(len(row) for row in islice(_reader(sample, delimiter), 200) if len(row) > 1)
    return (widths.total() + max(widths.values(), default=0)) / 2


def _delimiter(text: str) -> str:
    return max(_DELIMITERS, key=lambda delimiter: _regularity(text[:100_000], delimiter))


def _is_rule(cells: list[str]) -> bool:
    line = "".join(cells[:20])[:200]
    return line.startswith("```") or bool(_RULE.fullmatch(line))


def _split(text: str, delimiter: str, *, strict: bool) -> Sheet:
    sheet, number = Sheet(delimiter=delimiter), 0
    # An order list repeats its items and dates in every row, and need hold each only once.
    shared = {"": ""}.setdefault
    try:
        for number, row in enumerate(_reader(text, delimiter, strict=strict), 1):
            cells = list(map(str.strip, row))
            cells = list(map(shared, cells, cells))
            if cells and not (cells[0][:1] in "-=_+:`" and _is_rule(cells)):
                sheet.add(number, cells)  # type: ignore[arg-type]
    except csv.Error as fault:
        if strict and "expected after" in str(fault):
            return _split(text, delimiter, strict=False)
        message = 'A quote (") opens here and never closes, or a cell is far too long. Mend it.'
        refuse(f"Row {number + 1}", message)
    if not strict:
        _refuse_swallowed_rows(sheet)
    return sheet.squared()


def _refuse_swallowed_rows(sheet: Sheet) -> None:
    """With stray quotes about, a cell that holds lines of cells has taken in the rows below it."""
    for row, cells in enumerate(sheet.rows):
        for column, cell in enumerate(map(str, cells)):
            if sheet.delimiter in cell and len(cell.splitlines()) > 1:
                refuse(sheet.place(row, column), 'A quote (") opens here and does not close.')


def read_delimited(data: bytes, encoding: str | None) -> Sheet:
    for mark, kind in _OTHER_FILES.items():
        if data.startswith(mark):
            refuse(FILE, f"It is {kind}, not a table. {_SAVE_AS}")
    text, notes, garbled = decode_leniently(data, encoding)
    if _MARKUP.match(text[:2000].lower()):
        refuse(FILE, f"It is HTML or XML, whatever its name. Open it in Excel. {_SAVE_AS}")
    text = text.replace("\0", "").removesuffix("\x1a")
    if declared := _DECLARED.match(text):
        text = text[declared.end() :]
    delimiter = declared[1] if declared else _delimiter(text)
    if text.count(delimiter) + max(text.count("\n"), text.count("\r")) > 2 * MOST_CELLS:
        refuse(FILE, f"The table is too large: over {MOST_CELLS:,} cells. Split the file.")
    sheet = _split(text, delimiter, strict=True)
    if sheet.width == 1 and text.startswith('"'):
        # A CSV file that Excel opened in one column is saved with each whole row in quotes.
        text = "\n".join(str(row[0]) for row in sheet.rows)
        sheet = _split(text, _delimiter(text), strict=True)
    sheet.notes, sheet.garbled = notes, garbled
    return sheet
