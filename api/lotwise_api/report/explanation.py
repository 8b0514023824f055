"""How a plan was found: the method in a sentence, and its own tables."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from lotwise_api.report.table import MOST_CELLS, MOST_ROWS, Cell, Table, bounded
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
    "campaign_search": "Each line's work was laid out as campaigns of one product. They were then "
    "moved, swapped and merged, weighing stock against changeovers, for as long as that paid.",
    "batch_dp": "The vessel's time was shared out product by product, keeping the cheapest "
    "counts for each amount of time used.",
}

# A caption and a hint for the tables whose names and columns do not explain themselves.
_CAPTIONS = {
    "policy": (
        "The best lot for each opening stock",
        "Cost to go is the least cost from that period to the end.",
    ),
    "lots": ("Each lot, with the stock before and after it", ""),
    "stages": (
        "The best count for each amount of time left",
        "Cost to go is the least cost of that product and all after it.",
    ),
    "by_period": (
        "The work in each period",
        "An evaluation costs one choice of lots. A plain DP would try every whole unit of time.",
    ),
    "cost_by_capacity": ("The least cost at each capacity", ""),
    "piping_options": (
        "The piping options compared",
        "Cost is the best found with that option, and none can be below its lower bound.",
    ),
    "alternatives": (
        "The ways to fill the lines, ranked",
        "A product's margin is the number of days that its stock covers. The ranking is by the "
        "products left with no margin (SZ), then by how uneven the margins are (SD), then by the "
        "share of demand not covered (SR). Lower is better in each.",
    ),
    "margins": ("Days that each product's stock covers, before the day's runs", ""),
    "planned": ("The least that each product needs made", ""),
}
_MOST_TABLES = 200

Rows = Sequence[Mapping[str, Any]]
# By the periods that their cycle planned, or under "" if they are of the whole solve.
ByCycle = dict[str, list[Table]]


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if value is None or isinstance(value, int | float):
        return quantity(value)
    if isinstance(value, Mapping):
        return ", ".join(f"{name}: {_text(inner)}" for name, inner in value.items())
    return ", ".join(map(_text, value)) if isinstance(value, list) else str(value)


def _cell(value: Any) -> Cell:
    number = value is None or (isinstance(value, int | float) and not isinstance(value, bool))
    return Cell(_text(value), "" if number else "text total" if value is True else "text")


def _table(rows: Rows) -> Table:
    # Items that different methods planned bring different columns.
    samples = {name: value for row in rows[:MOST_ROWS] for name, value in row.items()}
    names = [name for name in samples if name != "date"]
    head = [Cell(heading(name), _cell(samples[name]).style) for name in names]
    body = ([_cell(row.get(name)) for name in names] for row in rows)
    return bounded(head, body, len(rows))


def _day_tables(days: Rows, timeline: Timeline) -> Iterator[tuple[str, Table]]:
    """The priority model's record of each day, which nests too deep for one table."""
    ranked = [
        {timeline.unit: timeline.short(day["period"])}
        | {name: way.get(name) for name in ("rank", "chosen", "piping")}
        | {name.upper(): way.get(name) for name in ("sz", "sd", "sr")}
        | {"runs": {run["line"]: run["product"] for run in way.get("runs", ())} or "all idle"}
        for day in days
        for way in day.get("alternatives", ())
    ]
    if ranked:
        yield "alternatives", _table(ranked)
    head = [Cell("Product"), *(Cell(timeline.short(day["period"])) for day in days)]
    for name in ("margins", "planned"):
        figures = [day.get(name, {}) for day in days]
        if products := dict.fromkeys(product for day in figures for product in day):
            rows = ([Cell(p), *(_cell(day.get(p)) for day in figures)] for p in products)
            yield name, bounded(head, rows, len(products), "grid")


def _named_tables(entries: Mapping[str, Any], timeline: Timeline) -> Iterator[tuple[str, Table]]:
    figures = []
    for name, value in entries.items():
        if name == "days":
            yield from _day_tables(value, timeline)
        elif isinstance(value, list) and all(isinstance(row, Mapping) for row in value):
            if value:
                yield name, _table(value)
        else:
            figures.append([Cell(heading(name)), _cell(value)])
    if figures:
        yield "figures", Table([Cell("Figure"), Cell("Value")], figures)


def _tables(explanation: Mapping[str, Any], timeline: Timeline) -> Iterator[tuple[str, Table]]:
    whole = dict(explanation)
    for part in (whole, *map(dict, whole.pop("cycles", ()))):
        span = ""
        if part is not whole:
            span = timeline.span(part.pop("first_period"), part.pop("last_period"))
        for name, table in _named_tables(part, timeline):
            caption, hint = _CAPTIONS.get(name, (heading(name), ""))
            yield span, replace(table, caption=caption, note=f"{hint} {table.note}".strip())


def tables(explanation: Mapping[str, Any], timeline: Timeline) -> tuple[ByCycle, bool]:
    """The tables that fit a page, and whether that is all of them."""
    shown: ByCycle = {}
    cells = 0
    for count, (span, table) in enumerate(_tables(explanation, timeline)):
        if cells > MOST_CELLS or count == _MOST_TABLES:
            return shown, False
        shown.setdefault(span, []).append(table)
        cells += len(table.head) * len(table.rows)
    return shown, True
