"""Reading a year of daily demand from CSV and Excel, and refusing workbooks that are too large.

The peers only split the same file into cells: Python's csv module, and openpyxl in its read-only
mode. Each reading has a fresh process, and its memory is counted above that of an idle one.
"""

import csv
import datetime
import io
import random
import zipfile
from argparse import Namespace
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import openpyxl
import xlsxwriter

from benchmarks.measure import in_fresh_process, print_table, timed
from lotwise_api.tables import read_problem
from lotwise_solvers import InvalidProblem

_DAYS = [datetime.date(2027, 1, 1) + datetime.timedelta(day) for day in range(365)]
_SHEET = "xl/worksheets/sheet1.xml"


def _rows(layout: str, items: int) -> list[list[Any]]:
    draw = random.Random(0)
    demand = {f"SKU-{k:05}": [draw.randrange(40_000) / 4 for _ in _DAYS] for k in range(items)}
    if layout == "an item":
        return [["Item", *_DAYS], *([name, *values] for name, values in demand.items())]
    if layout == "a date":
        return [["Date", *demand], *map(list, zip(_DAYS, *demand.values(), strict=True))]
    orders = ([name, *pair] for name in demand for pair in zip(_DAYS, demand[name], strict=True))
    return [["Item", "Date", "Quantity"], *orders]


def _export(items: int) -> list[list[Any]]:
    """Orders of two lines each, whose date and status stand in the first. A tenth is cancelled."""
    top = ["Order", "Status", "Delivery Date", "Lines/Product", "Lines/Quantity", "Lines/Unit"]
    rows: list[list[Any]] = [top]
    for k, (name, day, quantity) in enumerate(_rows("an order", items)[1:]):
        order = [f"S{k}", "Open" if k % 20 else "Cancelled", day]
        rows.append([*([""] * 3 if k % 2 else order), name, quantity, "PC"])
    return rows


def _pivot(items: int) -> list[list[Any]]:
    """Families of two, each with its sum above it."""
    top, *members = _rows("an item", items)
    rows = [["Row Labels", *top[1:]]]
    for one, other in zip(members[::2], members[1::2], strict=True):
        sums = (a + b for a, b in zip(one[1:], other[1:], strict=True))
        rows += [[f"Family of {one[0]}", *sums], one, other]
    return rows


def _csv(rows: list[list[Any]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue().encode()


def _xlsx(rows: list[list[Any]], stray: str = "") -> bytes:
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"default_date_format": "yyyy-mm-dd"}) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
        if stray:
            sheet.write(stray, 1)
    return file.getvalue()


def _padded(megabytes: int) -> bytes:
    file = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(_xlsx(_rows("an item", 1)))) as old,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new,
    ):
        for name in old.namelist():
            with new.open(name, "w") as part:
                part.write(old.read(name))
                for _ in range(megabytes if name == _SHEET else 0):
                    part.write(b" " * 10**6)
    return file.getvalue()


def _read(data: bytes, items: int) -> float:
    read_problem(_xlsx([["Item", 1], ["A", 1]]), "first.xlsx")
    reading, seconds = timed(lambda: read_problem(data, "demand"))
    assert len(reading.problem["items"]) == items
    return seconds


def _split(data: bytes) -> list[Any]:
    if data.startswith(b"PK"):
        return list(openpyxl.load_workbook(io.BytesIO(data), read_only=True).active.values)
    return list(csv.reader(io.StringIO(data.decode())))


def _readings(items: int) -> Iterator[list[str]]:
    _, idle = in_fresh_process(_read, b"Item,1\nA,1", 1)
    layouts = ("an item", "a date", "an order")
    cases: dict[str, tuple[Callable[..., bytes], Callable[[int], list[list[Any]]]]]
    cases = {f"CSV, a row {layout}": (_csv, partial(_rows, layout)) for layout in layouts}
    cases |= {"CSV, an ERP export": (_csv, _export), "CSV, a pivot table": (_csv, _pivot)}
    cases["Excel, a row an item"] = _xlsx, partial(_rows, "an item")
    for name, (write, rows) in cases.items():
        figures = []
        for count in (items // 10, items):
            data = write(rows(count))
            seconds, peak = in_fresh_process(_read, data, count)
            figures.append((seconds, max(peak - idle, 0.1)))
        (small_seconds, small_memory), (seconds, memory) = figures
        _, peer = timed(lambda data=data: _split(data))
        yield [
            name,
            f"{len(data) / 1e6:.1f}",
            f"{seconds:.2f}",
            f"{seconds / peer:.1f}",
            f"{memory:.0f}",
            f"{seconds / small_seconds:.1f}",
            f"{memory / small_memory:.1f}",
        ]


def _refuse(data: bytes) -> None:
    try:
        read_problem(data, "demand")
    except InvalidProblem:
        return
    raise AssertionError("the file was read")


def _refusals() -> Iterator[list[str]]:
    files = {
        "Workbook that unpacks to 200 MB": _padded(200),
        "Workbook that unpacks to 50 MB, over 100 times its size": _padded(50),
        "Workbook with a stray cell at XFD1048576": _xlsx(_rows("an item", 1), "XFD1048576"),
        "Order dated 9999-12-31": b"Item,Date,Qty\nA,2027-01-04,1\nA,9999-12-31,1",
    }
    for name, data in files.items():
        yield [name, f"{timed(lambda data=data: _refuse(data), repeats=3)[1] * 1000:.1f}"]


def main(args: Namespace) -> None:
    items = 20 if args.quick else 1000
    growth = f"against {items // 10} items"
    header = [f"{items:,} items × 365 days", "File, MB", "Seconds", "Against the peer"]
    print_table([*header, "Memory, MB", f"Time {growth}", f"Memory {growth}"], _readings(items))
    print_table(["Refused", "Milliseconds"], _refusals())
