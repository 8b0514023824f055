"""Sequence-dependent changeovers, for both models: their rows, checks and lookup tables.

Here a *line* is a line or a sequenced resource, and an *item* is an item or a product. Nothing
assumes that a table is symmetric, or that a detour is never cheaper than the direct change.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from lotwise_solvers.crosschecks import Path, records
from lotwise_solvers.errors import Error, error, shown, suggestion
from lotwise_solvers.fields import Id, Number
from lotwise_solvers.records import Records, StrictSchema
from lotwise_solvers.units import MONEY

KEY = ("on", "from", "to")
# What a line is set up for when it has no initial setup and has run nothing.
NOTHING = -1

Row = Mapping[str, Any]


def group_field() -> Id:
    return Id(help="A name that changeovers may use for all that share it, such as an allergen.")


def changeovers_field(line: str, item: str, time: Number) -> Records:
    """The `changeovers` of a model that has these words for a line and an item."""
    row = {
        "on": Id(help=f"The {line} that the rule is for. Without it, any."),
        "from": Id(help=f"The {item} or group that ran before. Without it, any."),
        "to": Id(help=f"The {item} or group that runs next. Without it, any."),
        "time": time,
        "cost": Number(unit=MONEY, default=0, help="The cost of the changeover."),
    }
    return Records(
        StrictSchema.from_dict(dict(row), name=f"{item.title()}ChangeoverSchema"),
        empty=True,
        key=KEY,
        row="changeover",
        help=f"What changing from one {item} to another takes. The narrowest rule holds.",
    )


def faults(
    raw: Mapping[str, Any],
    items: Iterable[tuple[Path, Mapping[str, Any]]],
    lines: Collection[str],
    *,
    line: str,
    item: str,
) -> Iterator[Error]:
    """Unknown names, repeated rules, and groups named like ids, in a problem as it was sent."""
    items = list(items)
    ids = dict.fromkeys(entry["id"] for _, entry in items if isinstance(entry.get("id"), str))
    groups: dict[str, None] = {}
    for at, entry in items:
        if isinstance(group := entry.get("group"), str) and group not in groups:
            groups[group] = None
            if group in ids:
                message = f"{shown(group)} is also an id, so a changeover could mean either."
                yield error((*at, "group"), f"{message} Rename the group.")
    names = groups | ids
    known = {"on": lines, "from": names, "to": names}
    seen = set()
    for at, row in records(raw, "changeovers"):
        key = tuple(row.get(name) for name in KEY)
        for name, value in zip(KEY, key, strict=True):
            if isinstance(value, str) and value and value not in known[name]:
                kind = line if name == "on" else f"{item} or group"
                hint = suggestion(value, known[name])
                yield error((*at, name), f"No {kind} is {shown(value)}. {hint}")
        if all(value is None or isinstance(value, str) for value in key):
            if key in seen:
                on, before, after = ("any" if value is None else shown(value) for value in key)
                yield error(at, f"A second rule from {before} to {after} on {on}. Remove one.")
            seen.add(key)


class Changeovers(NamedTuple):
    """On line k, the change from a to b is entry ``leaving[k, a] + entering[k, b]``.

    That holds unless a is b or `NOTHING`, when there is no changeover. Items that the rules do not
    tell apart share a row and a column, and lines without rules of their own share a table. So
    indexing ``leaving`` and ``entering`` alike gives the changeovers of some lines or items.
    """

    leaving: np.ndarray
    entering: np.ndarray
    time: np.ndarray
    cost: np.ndarray

    def between(self, line: Any, before: Any, after: Any) -> tuple[np.ndarray, np.ndarray]:
        """The time and the cost of changes, given as numbers or as arrays that broadcast."""
        entry = self.leaving[line, before] + self.entering[line, after]
        changes = np.not_equal(before, after) & np.not_equal(before, NOTHING)
        return self.time[entry] * changes, self.cost[entry] * changes


class _Classes(NamedTuple):
    """The items, as one side of some rules tells them apart."""

    of_item: np.ndarray
    total: int
    # For each name on that side: how narrow it is, and the classes that it covers.
    named: dict[str | None, tuple[int, list[int]]]


def _classes(rows: Sequence[Row], side: str, items: Sequence[Row]) -> _Classes:
    names = {row[side] for row in rows if side in row}
    numbers: dict[tuple[str | None, ...], int] = {}
    of_item = []
    for item in items:
        own = tuple(name if name in names else None for name in (item.get("group"), item["id"]))
        of_item.append(numbers.setdefault(own, len(numbers)))
    named: dict[str | None, tuple[int, list[int]]] = {None: (0, list(range(len(numbers))))}
    for own, number in numbers.items():
        for narrowness, name in enumerate(own, 1):
            if name is not None:
                named.setdefault(name, (narrowness, []))[1].append(number)
    return _Classes(np.array(of_item, dtype=np.int64), len(numbers), named)


def _rules(rows: Sequence[Row], lines: Sequence[str]) -> Iterator[tuple[list[int], list[Row]]]:
    """Each set of lines that have the same rules, with those rules. The general ones are first."""
    by_line: dict[str | None, list[Row]] = {}
    for row in rows:
        by_line.setdefault(row.get("on"), []).append(row)
    general = by_line.get(None, [])
    if alike := [k for k, line in enumerate(lines) if line not in by_line]:
        yield alike, general
    for k, line in enumerate(lines):
        if line in by_line:
            yield [k], general + by_line[line]


def _table(rows: Sequence[Row], before: _Classes, after: _Classes) -> np.ndarray:
    """Times and costs by class. Narrower rules are written later, over the wider ones."""

    def narrowness(row: Row) -> tuple[int, int]:
        return before.named[row.get("from")][0], after.named[row.get("to")][0]

    table = np.zeros((before.total, after.total, 2))
    for row in sorted(rows, key=narrowness):
        down, across = before.named[row.get("from")][1], after.named[row.get("to")][1]
        cells = (down[0], across[0]) if len(down) == len(across) == 1 else np.ix_(down, across)
        table[cells] = row.get("time", 0.0), row.get("cost", 0.0)
    return table.reshape(-1, 2)


def size(rows: Sequence[Row], items: Sequence[Row], lines: Sequence[str]) -> int:
    """How many cells `resolve` would fill, to refuse a problem before it takes the memory."""
    return len(lines) * len(items) + sum(
        _classes(rules, "from", items).total * _classes(rules, "to", items).total
        for _, rules in _rules(rows, lines)
    )


def resolve(rows: Sequence[Row], items: Sequence[Row], lines: Sequence[str]) -> Changeovers:
    """The tables of valid rows, for items that have an `id` and perhaps a `group`."""
    leaving, entering = np.zeros((2, len(lines), len(items)), dtype=np.int64)
    tables, first = [np.zeros((0, 2))], 0
    for alike, rules in _rules(rows, lines):
        before, after = _classes(rules, "from", items), _classes(rules, "to", items)
        leaving[alike], entering[alike] = first + before.of_item * after.total, after.of_item
        tables.append(_table(rules, before, after))
        first += len(tables[-1])
    time, cost = np.concatenate(tables).T.copy()
    return Changeovers(leaving, entering, time, cost)
