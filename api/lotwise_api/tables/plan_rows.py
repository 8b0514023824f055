"""A plan as a table: a row a lot, run or product."""

import csv
import io
from collections import defaultdict, deque
from collections.abc import Mapping
from operator import itemgetter
from typing import Any

from lotwise_api.sequences import CHANGEOVER, sequences
from lotwise_api.tables.cells.amounts import plain
from lotwise_api.tables.cells.text import FORMULA_START

# The list in a model's plan, and its table's columns.
ENTRIES = {"lot_sizing": "lots", "line_schedule": "runs", "batch_count": "batches"}
# A lot that has these is a purchase, which is ordered in its own period.
_ARRIVAL = ("arrival_period", "arrival_date")
_COLUMNS = {
    "lot_sizing": (
        "item",
        "route",
        "period",
        "date",
        "quantity",
        "resource",
        "position",
        *_ARRIVAL,
    ),
    "line_schedule": ("period", "date", "piping", "line", "product", "quantity"),
    "batch_count": ("product", "count", "size"),
}
# These are left out unless some entry has them.
_OPTIONAL = ("date", "resource", "position", *_ARRIVAL, *CHANGEOVER)


def _with_changeovers(result: Mapping[str, Any], entries: list[Any]) -> list[Any]:
    """A route's lots come in the same order in the plan and in the schedule."""
    lots, found = result["model"] == "lot_sizing", defaultdict[Any, deque[Any]](deque)
    key = itemgetter("period", "item", "route") if lots else itemgetter("period", "line")
    for line, work in sequences(result).items():
        for entry in work:
            more = {name: entry[name] for name in CHANGEOVER if name in entry}
            found[key(entry | {"line": line})].append(more | {"resource": line})
    return (
        [entry | (found[key(entry)] or deque([{}])).popleft() for entry in entries]
        if found
        else entries
    )


def _with_arrivals(result: Mapping[str, Any], lots: list[Any]) -> list[Any]:
    orders = {
        (order["item"], order["route"], order["order_period"]): {
            name: order[name] for name in _ARRIVAL if order.get(name)
        }
        for order in result["purchases"]
    }
    return [lot | orders.get((lot["item"], lot["route"], lot["period"]), {}) for lot in lots]


def plan_table(result: Mapping[str, Any]) -> tuple[list[str], list[list[Any]]]:
    plan = result.get("plan") or {}
    entries = plan.get(ENTRIES[result["model"]], [])
    if piping := plan.get("piping"):
        entries = [run | {"piping": piping[run["period"] - 1]} for run in entries]
    entries = _with_changeovers(result, entries)
    if result.get("purchases"):
        entries = _with_arrivals(result, entries)
    given, names = {name for entry in entries for name in entry}, _COLUMNS[result["model"]]
    columns = [name for name in (*names, *CHANGEOVER) if name in given or name not in _OPTIONAL]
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
