"""The account of a reading, which a planner holds against the sheet's own total."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from lotwise_api.tables.cells.text import counted
from lotwise_api.tables.find.table import Table
from lotwise_api.tables.roles.strips import Cut
from lotwise_api.tables.roles.subtotals import stated_total
from lotwise_solvers.errors import amount


def rows_account(table: Table, read: int, values: Sequence[int]) -> str:
    """Every row below the headings is either read or left out for a reason."""
    parts = [
        f"{len(rows):,} {reason} (quantity {amount(table.total(rows, values))})"
        for reason, rows in table.left_out.items()
    ]
    parts += [f"{len(rows):,} as {kind}" for kind, rows in table.skipped.items() if rows]
    count = sum(map(len, (*table.left_out.values(), *table.skipped.values())))
    left_out = f"{count:,} left out: {'; '.join(parts)}" if parts else "none left out"
    return f"{counted(read, 'row')} read, {left_out}."


def total_demand(problem: Mapping[str, Any], periods: int = 1) -> float:
    """A demand that is one number holds in each period."""
    demands = [
        record.get("demand", 0) for record in problem.get("items") or problem.get("products") or ()
    ]
    lists = [demand for demand in demands if isinstance(demand, list)]
    stated = problem.get("periods")
    periods = stated if isinstance(stated, int) else len(lists[0]) if lists else periods
    alike = sum(demand for demand in demands if isinstance(demand, int | float))
    return sum(map(sum, lists)) + alike * periods


def against_stated_total(cut: Cut) -> list[str]:
    """A typed total may be stale. A pivot table's is not, nor one of just half the rows' sum."""
    table = cut.layout.table
    if cut.read.get("the field", [None])[0] is not None or table.options.subtract:
        return []
    if table.options.unit or not (stated := stated_total(table, cut.values)):
        return []
    fields = {row for strip in cut.strips if strip.item is None for row in strip.rows}
    rows = [row for row in cut.rows if cut.layout.kind != "items" or row not in fields]
    rows += [row for own in table.left_out.values() for row in own if row != stated[0]]
    row, total = stated[0], table.total(rows, cut.values)
    if math.isclose(total, stated[1], rel_tol=1e-6):
        return [f"The rows add up to the sheet's own total in row {table.sheet.numbers[row]}."]
    message = (
        f"The sheet's own total is {amount(stated[1])}, but its rows add up to {amount(total)}."
    )
    chosen = table.options.level or table.options.keep or table.options.drop
    times = total / stated[1]
    twice = times > 1.01 if table.is_pivot else any(abs(times - n) < 0.02 for n in (2, 3))
    if twice and not chosen:
        remedy = "Remove those, or plan every row with --level all."
        table.refuse(row, None, f"{message} Some may be subtotals. {remedy}")
    return [f"{table.sheet.place(row)}: {message}"]
