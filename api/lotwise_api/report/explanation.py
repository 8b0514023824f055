"""How a plan was found: the method in a sentence, and its own tables."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from lotwise_api.report.table import MOST_CELLS, Cell, Table, bounded
from lotwise_api.report.timeline import Timeline
from lotwise_api.report.words import heading, quantity

METHODS = {
    "uncapacitated_dp": "No limit gets in the way, so each item was planned on its own, by "
    "weighing every stretch of demand that one lot could serve.",
    "stock_dp": "Working back from the last period, the cheapest lot was found for every stock "
    "level that a period could open with.",
    "state_reduction_dp": "Only a few totals of production can belong to a best plan. All of "
    "them were compared, period by period.",
    "decomposition": "Scarce capacity was given a price, each item was planned against those "
    "prices, and the setups were then moved about until they fitted at the lowest cost found.",
    "mip": "The whole problem was handed to a mixed-integer solver, which rules out groups of "
    "plans that cannot beat the best one so far.",
    "priority_dp": "Each day, the ways to fill the lines were ranked by how safe they leave each "
    "product's stock. The best few were followed up, and the cheapest path was kept.",
    "exact_dp": "Every way to fill the lines was compared, day by day.",
    "priority_search": "A first schedule gave the lines to the products most at risk of running "
    "out. Runs were then moved and swapped for as long as that lowered the cost.",
    "batch_dp": "The vessel's time was shared out product by product, keeping the cheapest "
    "counts for each amount of time used.",
}

_MOST_TABLES = 200


def _cell(value: Any) -> Cell:
    if isinstance(value, bool):
        return Cell("yes" if value else "no", "text")
    if value is None or isinstance(value, int | float):
        return Cell(quantity(value))
    return Cell(str(value), "text")


def _tables(entries: Mapping[str, Any], prefix: str, timeline: Timeline) -> Iterator[Table]:
    figures = [
        [Cell(heading(name)), _cell(value)]
        for name, value in entries.items()
        if not isinstance(value, list)
    ]
    if figures:
        yield Table([Cell("Figure"), Cell("Value")], figures, caption=f"{prefix}Figures")
    for name, rows in entries.items():
        if not isinstance(rows, list) or not rows:
            continue
        if name == "cycles" and not prefix:
            for cycle in map(dict, rows):
                span = timeline.span(cycle.pop("first_period"), cycle.pop("last_period"))
                yield from _tables(cycle, f"{span}: ", timeline)
            continue
        head = [Cell(heading(key), _cell(value).style) for key, value in rows[0].items()]
        body = ([_cell(row.get(key)) for key in rows[0]] for row in rows)
        yield replace(bounded(head, body, len(rows)), caption=prefix + heading(name))


def tables(explanation: Mapping[str, Any], timeline: Timeline) -> tuple[Sequence[Table], bool]:
    """The tables that fit a page, and whether that is all of them."""
    shown: list[Table] = []
    cells = 0
    for table in _tables(explanation, "", timeline):
        if cells > MOST_CELLS or len(shown) == _MOST_TABLES:
            return shown, False
        shown.append(table)
        cells += len(table.head) * len(table.rows)
    return shown, True
