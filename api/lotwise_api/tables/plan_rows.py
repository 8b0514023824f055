"""A plan as a table: a row a lot, run or product."""

import csv
import io
from collections.abc import Mapping
from typing import Any

from lotwise_api.tables.cells.amounts import plain
from lotwise_api.tables.cells.text import FORMULA_START

# The list in a model's plan, and its table's columns.
ENTRIES = {"lot_sizing": "lots", "line_schedule": "runs", "batch_count": "batches"}
_COLUMNS = {
    "lot_sizing": ("item", "route", "period", "date", "quantity"),
    "line_schedule": ("period", "date", "piping", "line", "product", "quantity"),
    "batch_count": ("product", "count", "size"),
}


def plan_table(result: Mapping[str, Any]) -> tuple[list[str], list[list[Any]]]:
    plan = result.get("plan") or {}
    entries = plan.get(ENTRIES[result["model"]], [])
    if piping := plan.get("piping"):
        entries = [run | {"piping": piping[run["period"] - 1]} for run in entries]
    dated = any("date" in entry for entry in entries)
    columns = [name for name in _COLUMNS[result["model"]] if dated or name != "date"]
    return columns, [[entry.get(name, "") for name in columns] for entry in entries]


def guarded(value: Any) -> Any:
    """An apostrophe keeps a spreadsheet from running text as a formula."""
    return f"'{value}" if isinstance(value, str) and FORMULA_START.match(value) else value


def _written(value: Any) -> Any:
    return plain(value) if isinstance(value, float) else guarded(value)


def write_csv(result: Mapping[str, Any]) -> bytes:
    columns, rows = plan_table(result)
    text = io.StringIO(newline="")
    csv.writer(text).writerows([columns, *(map(_written, row) for row in rows)])
    # Excel needs the byte-order mark to read UTF-8, and other programs are better off without.
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig")
