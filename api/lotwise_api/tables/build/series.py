"""The numbers in a table's strips, by period."""

import datetime
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from typing import Any

from lotwise_api.tables.build.returns import ASK, ASK_ABOUT_SIGNS, carry, signed
from lotwise_api.tables.build.timeline import Timeline, timeline
from lotwise_api.tables.cells.amounts import denoised, plain
from lotwise_api.tables.cells.dates import Dates
from lotwise_api.tables.cells.headings import unit_in
from lotwise_api.tables.cells.text import counted, quoted
from lotwise_api.tables.faults import Unreadable
from lotwise_api.tables.find.table import Table
from lotwise_api.tables.roles.strips import Cut, Strip
from lotwise_api.tables.sheet import MOST_CELLS, Cell
from lotwise_solvers.errors import amount

Spot = tuple[int, int]

_FLOWS = ("demand", "receipts")
_ONE_NUMBER = ("initial_inventory", "unmet_cost", "lead_time")
_RETURNS = {"ignore": "counted as no demand", "demand": "counted as demand, and no other"}
_BY_THE_PERIOD = ("holding_cost", "backlog_cost", "safety_stock_cost", "lead_time", "capacity")


def label_dates(
    table: Table, labels: dict[int, Cell], date: int | None, start: datetime.date | None
) -> Dates:
    """The labels of rows, which stand in the column ``date``, or else those of columns."""
    places: dict[Cell, Callable[[], str]] = {}
    for position, label in labels.items():
        if label not in places:
            spot = (table.header, position) if date is None else (position, date)
            places[label] = partial(table.sheet.place, *spot)
    heading = "" if date is None else unit_in(table.headings[date])
    return Dates(places=places, options=table.options, heading=heading, start=start)


def refuse_repeated_periods(table: Table, labels: dict[int, Cell], line: Timeline) -> None:
    seen: dict[object, int] = {}
    for column, label in labels.items():
        moment = line.moments[label], table.measures.get(column)
        if (first := seen.setdefault(moment, column)) != column:
            other = table.sheet.address(table.header, first)
            message = f"{quoted(label)} is the period of {other} again. Keep one column a period."
            table.refuse(table.header, column, f"{message} If the years differ, add them.")


class Series:
    def __init__(self, cut: Cut, settings: dict[str, Any]) -> None:
        self.cut, self.table = cut, cut.layout.table
        self.across = cut.layout.kind == "items"
        self.timeline: Timeline | None = None
        self.periods: dict[int, int] = {}
        self.length = 0
        # For each strip that has empty cells: the first, and how many.
        self.blanks: list[tuple[Spot, int]] = []
        self.returns: list[Spot] = []
        self.unused_returns = 0.0
        if cut.labels:
            self._place_in_time(settings)

    def _place_in_time(self, settings: dict[str, Any]) -> None:
        cut, table, layout = self.cut, self.table, self.cut.layout
        start = datetime.date.fromisoformat(settings["start"]) if "start" in settings else None
        dates = label_dates(table, cut.labels, layout.date, start)
        dates.runs = self._runs
        self.timeline = line = timeline(dates, listed=layout.kind == "orders")
        table.notes += dates.notes
        if self.across:
            refuse_repeated_periods(table, cut.labels, line)
        self.periods = {position: line.periods[label] for position, label in cut.labels.items()}
        self.periods |= dict.fromkeys(cut.overdue, 0)
        self.length = max(line.length, settings.get("periods", 0))
        if self.length * len(cut.strips if self.across else cut.items) > 2 * MOST_CELLS:
            last = max(line.periods, key=line.periods.__getitem__)
            message = (
                f"The table is too large: {counted(len(cut.items), 'item')} over {self.length:,} "
                f"periods, as far as {quoted(last)}. Check the dates, or use --bucket week."
            )
            dates.refuse(last, message)
        if settings.get("periods", self.length) < self.length:
            planned = f"{settings['periods']:,} of the table's {self.length:,} periods"
            table.notes.append(f"--set periods plans only {planned}.")
        missing = line.length - len(set(self.periods.values()))
        if missing and layout.kind != "orders":
            table.notes.append(f"The table leaves out {counted(missing, 'period')}: no demand.")

    def _runs(self) -> Iterator[list[Cell]]:
        labels = self.cut.labels
        for strip in self.cut.strips:
            if strip.field == "demand":
                yield [labels[row] for row in strip.rows if row in labels]

    def _period(self, spot: Spot) -> int | None:
        return self.periods.get(spot[self.across])

    def _numbers(self, strip: Strip) -> list[float | None]:
        table, rows, amounts = self.table, self.table.sheet.rows, self.table.amounts
        try:
            return [amounts[rows[row][column]] for row in strip.rows for column in strip.columns]
        except Unreadable:
            return [table.number(*spot) for spot in product(strip.rows, strip.columns)]

    def _cell_sums(self, strip: Strip) -> list[float]:
        def spot(k: int) -> Spot:
            row, column = divmod(k, len(strip.columns))
            return strip.rows[row], strip.columns[column]

        numbers, sums, owed = self._numbers(strip), [0.0] * self.length, list[Spot]()
        meaning = self.table.options.returns if strip.field == "demand" else None
        if self.across:
            periods = [self.periods[column] for column in strip.columns] * len(strip.rows)
        else:
            periods = [self.periods[row] for row in strip.rows for _ in strip.columns]
        if min(filter(None, numbers), default=0) < 0:
            owed = [spot(k) for k, number in enumerate(numbers) if number and number < 0]
        if strip.field == "demand" and (empty := numbers.count(None)):
            self.blanks.append((spot(numbers.index(None)), empty))
        for period, number in zip(periods, numbers, strict=True):
            if number:
                sums[period] += signed(number, meaning) if meaning else number
        self.unused_returns += carry(sums, meaning)
        for at in owed:
            if (net := denoised(sums[self.periods[at[self.across]]])) < 0:
                self._refuse_negative(strip, at, net)
        self.returns += owed
        return sums

    def _refuse_negative(self, strip: Strip, spot: Spot, net: float) -> None:
        table, remedy = self.table, "Take it off another period, or remove it."
        if strip.field == "demand":
            outgoing = table.total(self.cut.rows, self.cut.values) <= 0
            remedy = f"{ASK_ABOUT_SIGNS} {ASK}" if outgoing else ASK
        message = f"The {strip.field} of this period is negative: {amount(net)}. {remedy}"
        table.refuse(*spot, message)

    def _sums(self, strip: Strip) -> list[float]:
        sums = self._cell_sums(strip)
        if strip.rival:
            orders = self._cell_sums(strip.rival)
            # A schedule that is firm up to a date, and a forecast from then on, leaves no doubt.
            opening = next((period for period, total in enumerate(sums) if total), len(sums))
            if any(orders[opening:]):
                self.table.ask_if_in_doubt()
            sums = list(map(max, sums, orders))
        return [int(total) if total.is_integer() else plain(denoised(total)) for total in sums]

    def _agreed(self, strip: Strip, given: list[tuple[Spot, float]]) -> float:
        (first, number), sheet = given[0], self.table.sheet
        for spot, other in given:
            if other != number:
                owner = f" of {quoted(strip.item)}" if strip.item else ", which all items share,"
                message = (
                    f"The {strip.field}{owner} is {amount(other)} here, but {amount(number)} in "
                    f"{sheet.address(*first)}. Give one value, or one for every period."
                )
                if strip.item is None and strip.heading == self.table.headings[spot[1]]:
                    message += f" Or use {self.table.option('ignore', spot[1])}."
                self.table.faults.add(sheet.place(*spot), message)
                break
        return plain(number)

    def _capacities(self, strip: Strip, given: list[tuple[Spot, float]]) -> list[float]:
        """The capacities of a bucket's days add up. A day that is not listed has none."""
        assert self.timeline is not None
        days: dict[object, list[tuple[Spot, float]]] = {}
        for spot, number in given:
            if spot[self.across] not in self.cut.labels:
                continue
            moment = self.timeline.moments[self.cut.labels[spot[self.across]]]
            days.setdefault(moment, []).append((spot, number))
        sums = [0.0] * self.length
        for same in days.values():
            sums[self._period(same[0][0]) or 0] += self._agreed(strip, same)
        return [plain(denoised(total)) for total in sums]

    def _check_heading(self, strip: Strip, bucket: str | None) -> None:
        unit, spot = unit_in(strip.heading), (strip.rows[0], strip.columns[0])
        if strip.field in _BY_THE_PERIOD and unit and bucket and unit != bucket:
            cause = f"counts in {unit}s, but the plan's periods are {bucket}s"
        elif "%" in str(strip.heading):
            cause = f"is a percentage, but {strip.field} is an amount"
        else:
            return
        remedy = "Convert it and its heading, or remove it."
        if strip.heading == self.table.headings[spot[1]]:
            without = self.table.option("ignore", spot[1])
            remedy = f"Convert the column and its heading, or use {without}."
        self.table.refuse(*spot, f"{quoted(strip.heading)} {cause}. {remedy}")

    def value(self, strip: Strip, bucket: str | None) -> Any:
        """A list with a number a period, or one number for all, or None if the cells are empty."""
        dated = bool(strip.rows) and self._period((strip.rows[0], strip.columns[0])) is not None
        if dated and strip.field in _FLOWS:
            return self._sums(strip)
        cells = list(zip(product(strip.rows, strip.columns), self._numbers(strip), strict=True))
        given = [(spot, number) for spot, number in cells if number is not None]
        if not given:
            return None
        if strip.field == "capacity" and dated and self.cut.layout.kind != "orders":
            self._refuse_gaps(strip, [spot for spot, number in cells if number is None])
            return self._capacities(strip, given)
        self._check_heading(strip, bucket)
        by_period: dict[int | None, list[tuple[Spot, float]]] = {}
        for spot, number in given:
            by_period.setdefault(self._period(spot), []).append((spot, number))
        varies = len({number for _, number in given}) > 1 and strip.field not in _ONE_NUMBER
        if dated and varies and len(by_period) == self.length:
            return [self._agreed(strip, by_period[period]) for period in range(self.length)]
        number = self._agreed(strip, given)
        return [number] if strip.field == "receipts" else number

    def _refuse_gaps(self, strip: Strip, spots: list[Spot]) -> None:
        for spot in spots[:1]:
            message = f"The {strip.field} is missing here. Give one for every period, 0 for none."
            self.table.faults.add(self.table.sheet.place(*spot), message)

    def place(self, strip: Strip, rest: list[str]) -> str:
        """The first cell of a strip, or its first in the period that ``rest`` begins with."""
        spots = list(product(strip.rows, strip.columns))
        filled = [(row, c) for row, c in spots if self.table.sheet.rows[row][c] != ""] or spots
        within = (spot for spot in filled if [str(self._period(spot))] == rest[:1])
        return self.table.sheet.place(*next(within, filled[0]))

    def notes(self) -> list[str]:
        notes, sheet = [], self.table.sheet
        if self.blanks:
            count, first = (
                counted(sum(n for _, n in self.blanks), "empty cell"),
                min(self.blanks)[0],
            )
            notes.append(f"{count} counted as no demand, beginning with {sheet.address(*first)}.")
        if self.returns:
            count, first = counted(len(self.returns), "negative number"), min(self.returns)
            effect = _RETURNS.get(self.table.options.returns or "", "reduced the demand")
            notes.append(f"{count} {effect}, beginning with {sheet.address(*first)}.")
        if self.unused_returns:
            notes.append(f"Returns of {amount(self.unused_returns)} found no demand to reduce.")
        if self.cut.overdue:
            notes.append("What is past due was added to the first period.")
        return notes
