"""Rows or columns that add up others, and would count their demand twice."""

import math
from collections.abc import Callable, Collection, Iterator, Sequence

from lotwise_api.tables.cells import headings
from lotwise_api.tables.cells.headings import is_total, key
from lotwise_api.tables.cells.text import quoted, some
from lotwise_api.tables.find.nesting import Nesting, are_unalike, is_no_chance, lone_sums, nestings
from lotwise_api.tables.find.table import Table
from lotwise_api.tables.roles.statuses import few_valued
from lotwise_api.tables.sheet import Cell


def stated_total(table: Table, values: Sequence[int]) -> tuple[int, float] | None:
    """The row in which the sheet gives its own grand total, and that total."""
    found = [
        (row, table.total([row], values))
        for row in table.skipped.get("totals", ())
        if any(headings.GRAND_TOTAL.fullmatch(key(c)) for c in table.sheet.rows[row] if c != "")
    ]
    return max(found, key=lambda pair: pair[1]) if len(found) == 1 and found[0][1] else None


class Lines:
    """The items' rows if ``item`` is the column that names them, and else their columns."""

    def __init__(self, table: Table, lines: list[int], across: Sequence[int], item: int | None):
        self.table, self.lines, self.across, self.item = table, lines, across, item
        self.totals = [
            table.total(across, [line]) if item is None else table.total([line], across)
            for line in lines
        ]

    def _spot(self, k: int) -> tuple[int, int]:
        return (
            (self.table.header, self.lines[k]) if self.item is None else (self.lines[k], self.item)
        )

    def _name(self, k: int) -> Cell:
        row, column = self._spot(k)
        return (
            self.table.headings[column] if self.item is None else self.table.sheet.rows[row][column]
        )

    def _vector(self, k: int) -> Iterator[float]:
        amount, line = self.table.amount, self.lines[k]
        return (amount(at, line) if self.item is None else amount(line, at) for at in self.across)

    def _at(self, nesting: Nesting, level: int) -> list[int]:
        return [k for k, own in enumerate(nesting.levels) if own == level]

    def _ask_for_level(self, nesting: Nesting, cause: str) -> None:
        examples = []
        for level in range(nesting.depth, 0, -1):
            names = dict.fromkeys(quoted(self._name(k)) for k in self._at(nesting, level))
            examples.append(f"--level {level} for {some(names, 2)}")
        message = f"{cause} Say which are the items: {'; '.join(examples)}; or --level all."
        self.table.refuse(*self._spot(nesting.levels.index(1)), message)

    def _without_lone_sums(self, stated: float | None, wanted: Callable[[int], bool]) -> list[int]:
        """Some items may be in families and others not. Only a grand total can prove that."""
        table, found = self.table, dict(lone_sums(self.totals, self._vector))
        rest = [k for k in range(len(self.lines)) if k not in found]
        if stated and math.isclose(sum(self.totals[k] for k in rest), stated, rel_tol=1e-6):
            return [self.lines[k] for k in rest]
        for line, members in found.items():
            likely = is_no_chance(self._vector(line), len(self.lines))
            if not (likely and wanted(self.lines[line]) and are_unalike(self._vector, members)):
                continue
            names = some([quoted(self._name(k)) for k in members], 4)
            row, column = self._spot(line)
            remedy = table.option("ignore", column)
            if self.item is not None:
                remedy = f"--drop 'row={table.sheet.numbers[row]}'"
            message = (
                f"{quoted(self._name(line))} is the sum of {names} in every period. If it is "
                f"their total, leave it out with {remedy}. If it is an item, use --level all."
            )
            table.refuse(row, column, message)
        return self.lines

    def items(self, stated: float | None, wanted: Callable[[int], bool]) -> list[int]:
        """The lines that are items. ``stated`` is the sheet's own grand total, if it has one."""
        table, level, whole = self.table, self.table.options.level, sum(self.totals)
        if level == "all" or (not level and stated and math.isclose(whole, stated, rel_tol=1e-6)):
            return self.lines
        ways = list(nestings(self.totals, self._vector))
        proven = [n for n in ways if stated and math.isclose(whole, n.depth * stated, rel_tol=1e-6)]
        nesting = max(proven or ways, key=lambda way: way.groups > 0, default=None)
        if level and (nesting is None or int(level) > nesting.depth):
            depth = f"only {nesting.depth} levels" if nesting else "no levels that add up"
            table.refuse(table.header, None, f"The table has {depth}. Leave out --level.")
        if nesting is None or not (level or proven or nesting.groups):
            return self._without_lone_sums(stated, wanted)
        heads = self._at(nesting, 1)
        figures = {value for k in heads for value in self._vector(k)} - {0}
        telling = are_unalike(self._vector, self._at(nesting, nesting.depth))
        several = nesting.groups > 1 and len(figures) > 3 and telling
        if not (level or proven or several or (table.is_pivot and self.item is not None)):
            likely = (telling or nesting.groups > 1) and is_no_chance(figures, len(self.lines))
            if likely and all(wanted(self.lines[k]) for k in heads):
                first = quoted(self._name(heads[0]))
                self._ask_for_level(nesting, f"{first} is the sum of those next to it.")
            return self.lines
        chosen = self._at(nesting, int(level or nesting.depth))
        if not level and len({self._name(k) for k in chosen}) < len(chosen):
            self._ask_for_level(nesting, "The table is in groups, and names repeat within them.")
        if not level:
            table.notes.append("The table is in groups. To plan the outermost, use --level 1.")
        return [self.lines[k] for k in chosen]


def labelled_sums(
    table: Table,
    rows: list[int],
    keys: Sequence[int],
    values: Sequence[int],
    taken: Collection[int | None],
) -> list[int]:
    """Rows with Total or All for their site, customer or item, which the others add up to."""
    sums: list[int] = []
    for column in [*keys[: len(keys) - 1], *few_valued(table, rows, taken)]:
        if not (marks := set(filter(is_total, table.distinct(column, rows)))):
            continue
        others = [other for other in keys if other != column]
        groups: dict[tuple[Cell, ...], tuple[list[int], list[int]]] = {}
        for row in rows:
            cells = table.sheet.rows[row]
            group = groups.setdefault(tuple(cells[other] for other in others), ([], []))
            group[cells[column] in marks].append(row)
        pairs = [(parts, wholes) for parts, wholes in groups.values() if parts and wholes]
        if sum(len(parts) for parts, _ in pairs) <= len(pairs) and column in keys:
            continue
        ratios = [table.total(w, values) / (table.total(p, values) or math.inf) for p, w in pairs]
        if any(ratios) and all(math.isclose(r, round(r), abs_tol=1e-6) for r in ratios):
            sums += [row for _, wholes in pairs for row in wholes]
    return sums
