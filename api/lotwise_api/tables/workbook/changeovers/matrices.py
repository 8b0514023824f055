"""A sheet of from-to matrices, one below the other."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property, partial
from typing import Any, NoReturn

from lotwise_api.tables.cells.amounts import is_number, plain
from lotwise_api.tables.cells.text import counted, quoted, some, text_of
from lotwise_api.tables.faults import Unreadable
from lotwise_api.tables.find.table import Table
from lotwise_api.tables.options import ReadOptions
from lotwise_api.tables.sheet import Cell, Sheet
from lotwise_api.tables.workbook.changeovers.captions import Caption, caption_of, rows_are_from
from lotwise_api.tables.workbook.changeovers.rules import Rules
from lotwise_api.tables.workbook.exact import ExactAmounts, read_id, refuse_clock
from lotwise_solvers.errors import suggestion

_ANY = {"any", "all", "*", "other", "others", "default"}


class Plant:
    """The names that a matrix may use."""

    def __init__(self, problem: Mapping[str, Any]) -> None:
        self.by_share = problem["model"] == "line_schedule"
        self.noun = "product" if self.by_share else "item"
        entries = [entry for entry in problem.get(f"{self.noun}s", ()) if "id" in entry]
        self.groups: dict[str, str | None] = {entry["id"]: entry.get("group") for entry in entries}
        self.names = dict.fromkeys([*filter(None, self.groups.values()), *self.groups])
        self._by_case: dict[str, list[str]] = {}
        for name in self.names:
            self._by_case.setdefault(name.casefold(), []).append(name)
        piped = [x for option in problem.get("piping_options", ()) for x in option.get("lines", ())]
        lines = piped or problem.get("resources", ())
        self.lines = list(dict.fromkeys(line["id"] for line in lines if "id" in line))

    def name(self, cell: Cell) -> str | None:
        """An id or a group, or None for any."""
        if cell == "":
            raise Unreadable(f"Is empty, but has figures beside it. Name the {self.noun} or group.")
        if (name := read_id(cell)) in self.names:
            return name
        if len(alike := self._by_case.get(name.casefold(), [])) == 1:
            return alike[0]
        if name.casefold() in _ANY:
            return None
        raise Unreadable(
            f"No {self.noun} or group is {quoted(cell)}. {suggestion(name, self.names)}"
        )

    def knows(self, cell: Cell) -> bool:
        with suppress(Unreadable):
            return cell != "" and (
                (name := read_id(cell).casefold()) in self._by_case or name in _ANY
            )
        return False


class MatrixSheet:
    def __init__(self, sheet: Sheet, plant: Plant, options: ReadOptions) -> None:
        self.sheet, self.plant, self.table = sheet, plant, Table(sheet, 0, options)
        self.table.amounts = ExactAmounts(options.decimal, self.table.amounts.evidence)

    def _side(self, row: int) -> int | None:
        """The column of the rows' names, if this row has the columns' names."""
        cells, knows = self.sheet.rows[row], self.plant.knows
        first = next((c for c in range(1, len(cells)) if knows(cells[c])), None)
        if first is None or row + 1 == len(self.sheet.rows):
            return None
        below = self.sheet.rows[row + 1]
        side = next((c for c in range(first) if knows(below[c])), first - 1)
        filled = [cell for cell in cells[side + 1 :] if cell != ""]
        return side if 2 * sum(map(knows, filled)) >= len(filled) else None

    @cached_property
    def headers(self) -> dict[int, int]:
        """The row of headings of each matrix, with the column of its rows' names."""
        found: dict[int, int] = {}
        side = None
        for row, cells in enumerate(self.sheet.rows):
            # Where ids are numbers, figures can look like them.
            within = side is not None and (row - 1 in found or self.plant.knows(cells[side]))
            if not within and (own := self._side(row)) is not None:
                found[row] = side = own
        return found

    @property
    def has_numbers(self) -> bool:
        return any(is_number(cell) for cells in self.sheet.rows for cell in cells)

    def refuse_shapeless(self) -> NoReturn:
        message = (
            "It has neither the headings from, to, time and cost, nor a matrix with "
            f"{self.plant.noun}s or groups along its top and down its side."
        )
        self.table.refuse(0, None, message)

    def _has_figures(self, row: int, side: int) -> bool:
        cells = self.sheet.rows[row]
        return self.plant.knows(cells[side]) or any(map(is_number, cells[side + 1 :]))

    def read(self, rules: Rules) -> list[str]:
        table, titles = self.table, list(range(min(self.headers)))
        for row in titles:
            if sum(map(is_number, self.sheet.rows[row])) > 1:
                table.refuse(row, None, "Has figures, but no row of known names above them.")
        stops = [*list(self.headers)[1:], len(self.sheet.rows)]
        for (header, side), stop in zip(self.headers.items(), stops, strict=True):
            body = [row for row in range(header + 1, stop) if self._has_figures(row, side)]
            self._read_matrix(rules, header, side, titles, body)
            titles = list(range(max(body, default=header) + 1, stop))
        return table.finish()

    def _captions(self, header: int, side: int, titles: list[int]) -> Iterator[Caption]:
        """The nearest to the matrix first."""
        sheet, lines = self.sheet, self.plant.lines
        texts = [(sheet.place(header, side), sheet.rows[header][: side + 1], False)]
        texts += [(sheet.place(row), sheet.rows[row], True) for row in reversed(titles)]
        texts.append((sheet.title, [sheet.name], False))
        for place, cells, free in texts:
            try:
                yield caption_of(" ".join(map(text_of, cells)).strip(), lines, free=free)
            except Unreadable as fault:
                self.table.faults.stop(place, fault)

    def _purpose(
        self, header: int, side: int, titles: list[int]
    ) -> tuple[str, tuple[str, ...], str]:
        """The field that a matrix gives, the lines that it is for, and the unit that it names."""
        captions, refuse = list(self._captions(header, side, titles)), self.table.refuse
        fields = [each.fields for each in captions if len(each.fields) == 1]
        if not fields:
            refuse(header, side, "Say in this corner whether the matrix has times or costs.")
        lines = [each.lines for each in captions if each.lines]
        if len(fields[0] | captions[-1].fields) > max(len(captions[-1].fields), 1) or (
            captions[-1].lines and not {*lines[0]} <= {*captions[-1].lines}
        ):
            refuse(
                header, side, "The matrix's title says otherwise than the sheet's name. Mend one."
            )
        (field,) = fields[0]
        unit = next((each.unit for each in captions if each.unit and field == "time"), "")
        if unit and self.plant.by_share:
            message = f"Give the share of a period that is lost, such as 0.25, not {unit}."
            refuse(header, side, message)
        return field, lines[0] if lines else (), unit

    def _names(self, spots: Mapping[int, tuple[int, int]]) -> dict[int, str | None]:
        names: dict[int, str | None] = {}
        seen: dict[str | None, tuple[int, int]] = {}
        for position, spot in spots.items():
            if found := self.table.read(*spot, lambda cell: [self.plant.name(cell)]):
                names[position] = found[0]
                if (first := seen.setdefault(found[0], spot)) != spot:
                    message = f"This name is in cell {self.sheet.address(*first)} too. Keep one."
                    self.table.faults.add(self.sheet.place(*spot), message)
        return names

    def _figure(self, cell: Cell) -> float:
        """A dash stands for no changeover."""
        refuse_clock(cell)
        if text_of(cell).lower() in ("x", "n/a", "na", "no", "never"):
            raise Unreadable(
                "A change cannot be forbidden. Give it a high cost, or 0 if it is free."
            )
        return self.table.amounts[cell] or 0.0

    def _read_matrix(
        self, rules: Rules, header: int, side: int, titles: list[int], body: list[int]
    ) -> None:
        sheet, table, rows = self.sheet, self.table, self.sheet.rows
        field, lines, unit = self._purpose(header, side, titles)
        left = " ".join(text_of(cell) for row in body for cell in rows[row][:side])
        above = " ".join(text_of(cell) for row in titles[-1:] for cell in rows[row][side + 1 :])
        usual = table.read(header, side, lambda cell: rows_are_from(text_of(cell), left, above))
        # A column without a name of the plant's or a figure holds remarks.
        used = (
            c
            for c in range(side + 1, sheet.width)
            if self.plant.knows(rows[header][c]) or any(is_number(rows[r][c]) for r in body)
        )
        across = self._names({column: (header, column) for column in used})
        down = self._names({row: (row, side) for row in body})
        table.faults.raise_any()
        count = empty = unread = 0
        for row, first in down.items():
            for column, second in across.items():
                if first == second and first in self.plant.groups:
                    unread += is_number(rows[row][column]) and bool(table.number(row, column))
                elif rows[row][column] == "":
                    empty += 1
                else:
                    figure = plain(table.read(row, column, self._figure) or 0.0)
                    pair, count = (first, second) if usual else (second, first), count + 1
                    for line in lines or (None,):
                        key, place = (*pair, line), partial(sheet.place, row, column)
                        if earlier := rules.add(key, field, figure, place):
                            table.faults.add(
                                place(), f"{earlier} gives this {field} too. Keep one."
                            )
        way = "from each row to each column" if usual else "from each column to each row"
        read = f"{counted(count, f'changeover {field}')} on {some(lines) or 'all lines'}"
        note = f"{sheet.place(header, side)}: {read}, {way}."
        if unit:
            note += f" They are not converted, so capacities must be in {unit} too."
        if empty:
            note += f" {counted(empty, 'empty cell')} gave no rule, whatever the way back has."
        if unread:
            note += f" The diagonal is not read: no {self.plant.noun} changes over to itself."
        table.notes.append(note)
