"""The registered problem moved to later periods, field by field as its schema declares them."""

from typing import Any

from lotwise_solvers.errors import shown
from lotwise_solvers.fields import Series
from lotwise_solvers.records import ById, Record, Records
from lotwise_solvers.statement import Json, Statement

# A 0 in one of these shuts something, which must not last for ever because a list ends on it.
_LIMITS = ("capacity", "max_setups", "max_lot")
# So many zeros at the end of a list, with no working week to explain them, are meant to last.
_SHUT_FOR_GOOD = 3


def _repeated(values: list[float], name: str, daily: bool) -> list[float]:
    """What goes on, over and over, after a list has ended."""
    if name not in _LIMITS:
        return values[-1:]
    week = values[-7:]
    if daily and len(week) == 7 and (0 in week or week == values[-14:-7]):
        return week
    return [value for value in values[-_SHUT_FOR_GOOD:] if value][-1:] or [0]


class Cut:
    """``problem`` has ``periods`` periods, which begin after ``offset`` of the stated problem's.

    Every series is cut, and every row with a `period` is moved or left out. Demand, and a list
    that is not a series, such as `receipts`, stay as they are: those depend on what was reported.
    """

    def __init__(self, stated: Statement, offset: int, periods: int) -> None:
        self._stated, self._offset, self._periods = stated, offset, periods
        # The lists that end too soon, and so are continued.
        self.held: dict[str, None] = {}
        unfrozen = {name: value for name, value in stated.problem.items() if name != "frozen"}
        self.problem = self._record(unfrozen, stated.schema, "")
        if previous := self.problem.get("previous"):
            previous["periods"] = int(previous.get("periods", stated.periods)) - offset
            if previous["periods"] <= 0:
                del self.problem["previous"]

    def _record(self, record: Json, schema: Any, whose: str) -> dict[str, Any]:
        cut = dict(record)
        for name, value in record.items():
            if not isinstance(value, list | dict):
                continue
            field: Any = schema._declared_fields[name]
            if isinstance(field, Series) and name != "demand":
                tail = self._stated.span(record) - self._stated.periods
                cut[name] = self._series(record[name], tail, name, whose)
            elif isinstance(field, Record):
                cut[name] = self._record(record[name], field.nested, whose or f"the {name}")
            elif isinstance(field, Records):
                cut[name] = self._rows(record[name], field.inner, whose)
            elif isinstance(field, ById) and isinstance(inner := field.value_field, Record):
                entries = record[name].items()
                cut[name] = {key: self._record(each, inner.nested, whose) for key, each in entries}
        return cut

    def _series(self, values: list[float], tail: int, name: str, whose: str) -> list[float]:
        count = self._periods + tail
        inside = values[self._offset : self._offset + count]
        if len(inside) == count:
            return inside
        if len(set(values)) > 1:
            self.held[f"`{name}` of {whose}"] = None
        cycle = _repeated(values, name, self._stated.bucket == "day")
        beyond = range(self._offset + len(inside) - len(values), self._offset + count - len(values))
        return inside + [cycle[ahead % len(cycle)] for ahead in beyond]

    def _rows(self, rows: list[Json], entry: Any, whose: str) -> list[Json]:
        if "period" not in entry.nested._declared_fields:
            return [self._record(row, entry.nested, whose or shown(row.get("id"))) for row in rows]
        return [
            {**row, "period": period}
            for row in rows
            if 0 < (period := int(row["period"]) - self._offset) <= self._periods
        ]
